cmake_minimum_required(VERSION 3.18)
project(interfaces LANGUAGES CXX)

find_package(gmstack 0.1 REQUIRED COMPONENTS device)

add_executable(interfaces interfaces.cpp)
target_link_libraries(interfaces PRIVATE gm::device)
