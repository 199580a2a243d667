# Big-endian MIPS32r2 without floating point, as in the 24Kc and 34Kc of DSL routers.
set(CMAKE_SYSTEM_PROCESSOR mips)
set(target mips-linux-musleabi)
set(cpu mips32r2)
include(${CMAKE_CURRENT_LIST_DIR}/zig.cmake)
