cmake_minimum_required(VERSION 3.22)
project(c_program LANGUAGES C)

find_package(gmstack 0.1 REQUIRED COMPONENTS capi)
add_executable(c_program main.c names.c)
set_target_properties(c_program PROPERTIES C_STANDARD 99 C_EXTENSIONS OFF UNITY_BUILD OFF)
target_link_libraries(c_program PRIVATE gm::capi)
