cmake_minimum_required(VERSION 3.22)
project(c_adapter LANGUAGES C)

# A copy of this folder builds against the installed package.
if(NOT TARGET gm::capi)
  find_package(gmstack 0.1 REQUIRED COMPONENTS capi)
endif()
find_package(PkgConfig REQUIRED)
pkg_check_modules(libevent REQUIRED IMPORTED_TARGET libevent_core)

add_executable(c_adapter main.c slic.c)
target_link_libraries(c_adapter PRIVATE gm::capi PkgConfig::libevent m)
