# The project that ./gm firmware builds: gm-phone, static, with every library that it needs built from source.
cmake_minimum_required(VERSION 3.25)
project(gmstack_firmware LANGUAGES C CXX)

set(GM_SOURCES "" CACHE PATH "A folder with the sources of c-ares, expat, Mbed TLS and spandsp")
set(GM_MBEDTLS_CONFIG ${PROJECT_SOURCE_DIR}/mbedtls_config.h)
cmake_path(GET PROJECT_SOURCE_DIR PARENT_PATH root)

foreach(library headers c-ares expat mbedtls spandsp)
  include(${root}/cmake/third_party/${library}.cmake)
endforeach()
# gmstack formats no floating-point number, and none by a locale, which would bring in all of <locale>.
target_compile_definitions(fmt::fmt INTERFACE
  FMT_USE_FLOAT=0 FMT_USE_DOUBLE=0 FMT_USE_LONG_DOUBLE=0 "FMT_STATIC_THOUSANDS_SEPARATOR='.'")
if(CMAKE_SYSTEM_PROCESSOR STREQUAL arm)
  add_compile_options(-moutline) # Runs of instructions that recur become functions.
elseif(CMAKE_SYSTEM_PROCESSOR STREQUAL mips)
  add_link_options(-Wl,-T,${PROJECT_SOURCE_DIR}/mips.ld)
endif()
# gmstack's own libraries are optimised as one. Equal functions are merged, and uncalled virtual ones dropped.
# libc++ is not part of that, and calls virtual functions of its own classes, so those must stay.
set(whole_program -flto -fvisibility=hidden -fwhole-program-vtables -fvirtual-function-elimination
  "SHELL:-Xclang -flto-visibility-public-std" "SHELL:-Xclang -fmerge-functions")
add_compile_options("$<$<COMPILE_LANGUAGE:CXX>:${whole_program}>")

set(GM_WITH_ASIO OFF CACHE BOOL "")
set(GM_WITH_OPENSSL OFF CACHE BOOL "")
set(GM_WITH_MBEDTLS ON CACHE BOOL "")
set(GM_WITH_SRTP OFF)
set(GM_WITH_VIDEO OFF)
set(GM_WITH_ISDN OFF CACHE BOOL "")
set(GM_WERROR ON)
add_subdirectory(${root} gmstack)
# musl's CMSG_NXTHDR compares a signed with an unsigned number, and Zig does not count musl's headers as the system's.
target_compile_options(gm_platform_linux PRIVATE -Wno-sign-compare)

# The linker prints its map, from which sizes.py tells what each part takes.
string(APPEND CMAKE_CXX_LINK_EXECUTABLE " > gm-phone.map")
add_subdirectory(phone)
target_sources(gm-phone PRIVATE no_demangler.c)
target_link_options(gm-phone PRIVATE -Wl,--print-map)
set_target_properties(gm-phone PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR} LINKER_LANGUAGE CXX)
