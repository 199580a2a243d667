cmake_minimum_required(VERSION 3.18)
project(router LANGUAGES CXX)

# A copy of this folder builds against the installed package.
if(NOT TARGET gm::sip)
  find_package(gmstack 0.1 REQUIRED COMPONENTS device_isdn platform_asio)
elseif(NOT TARGET gm::device_isdn OR NOT TARGET gm::platform_asio)
  return()
endif()

add_executable(example_router main.cpp)
target_link_libraries(example_router PRIVATE gm::device_isdn gm::platform_asio)
