cmake_minimum_required(VERSION 3.18)
project(overrides LANGUAGES CXX)

find_package(gmstack 0.1 REQUIRED COMPONENTS device)

add_executable(overrides main.cpp)
target_link_libraries(overrides PRIVATE gm::device)
