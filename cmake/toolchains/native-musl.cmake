# The build machine's own processor, to measure memory without an emulator's share in it.
cmake_host_system_information(RESULT CMAKE_SYSTEM_PROCESSOR QUERY OS_PLATFORM)
set(target ${CMAKE_SYSTEM_PROCESSOR}-linux-musl)
set(cpu baseline)
include(${CMAKE_CURRENT_LIST_DIR}/zig.cmake)
