# A Cortex-A7 in Thumb-2, with hardware floating point.
set(CMAKE_SYSTEM_PROCESSOR arm)
set(target thumb-linux-musleabihf)
set(cpu cortex_a7)
include(${CMAKE_CURRENT_LIST_DIR}/zig.cmake)
