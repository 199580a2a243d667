# Static programs on musl, built by Zig's clang. The including file sets `target`, and `cpu` in Zig's words.
set(CMAKE_SYSTEM_NAME Linux)
find_program(GM_ZIG zig REQUIRED)
list(APPEND CMAKE_TRY_COMPILE_PLATFORM_VARIABLES GM_ZIG)
set(CMAKE_C_COMPILER ${GM_ZIG} cc -target ${target} -mcpu=${cpu})
set(CMAKE_CXX_COMPILER ${GM_ZIG} c++ -target ${target} -mcpu=${cpu})

# Zig builds musl and libc++ anew for each set of flags, which takes minutes, so CMake's probes get the same ones.
# Nothing throws, so nothing needs unwind tables.
set(CMAKE_C_FLAGS_INIT "-Oz -ffunction-sections -fdata-sections -fomit-frame-pointer -fno-pic -g0 \
-fno-unwind-tables -fno-asynchronous-unwind-tables")
set(CMAKE_CXX_FLAGS_INIT "${CMAKE_C_FLAGS_INIT} -fno-exceptions -fno-rtti")
set(CMAKE_EXE_LINKER_FLAGS_INIT -s)
foreach(language C CXX)
  set(CMAKE_${language}_FLAGS_MINSIZEREL -DNDEBUG CACHE STRING "")
  set(CMAKE_${language}_ARCHIVE_CREATE "${GM_ZIG} ar qcs <TARGET> <OBJECTS>")
  set(CMAKE_${language}_ARCHIVE_FINISH "")
endforeach()

# Nothing of the build machine's may be found, but for programs.
set(CMAKE_FIND_ROOT_PATH ${CMAKE_BINARY_DIR})
foreach(kind LIBRARY INCLUDE PACKAGE)
  set(CMAKE_FIND_ROOT_PATH_MODE_${kind} ONLY)
endforeach()
