cmake_minimum_required(VERSION 3.18)
project(parser LANGUAGES CXX)

# A copy of this folder builds against the installed package.
if(NOT TARGET gm::sip)
  find_package(gmstack 0.1 REQUIRED COMPONENTS sip sdp)
endif()

add_executable(example_parser main.cpp)
target_link_libraries(example_parser PRIVATE gm::sip gm::sdp)
