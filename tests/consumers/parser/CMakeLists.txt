cmake_minimum_required(VERSION 3.18)
project(parser LANGUAGES CXX)

find_package(gmstack 0.1 REQUIRED COMPONENTS sip sdp)

add_executable(parser main.cpp)
target_link_libraries(parser PRIVATE gm::sip gm::sdp)
