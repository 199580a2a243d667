cmake_minimum_required(VERSION 3.22)
project(c_phone LANGUAGES C)

# A copy of this folder builds against the installed package.
if(NOT TARGET gm::capi)
  find_package(gmstack 0.1 REQUIRED COMPONENTS capi)
endif()

add_executable(c_phone main.c)
target_link_libraries(c_phone PRIVATE gm::capi)
