cmake_minimum_required(VERSION 3.18)
project(exchange LANGUAGES CXX)

find_package(gmstack 0.1 REQUIRED COMPONENTS device platform_sim testkit)

add_executable(exchange main.cpp)
target_link_libraries(exchange PRIVATE gm::device gm::platform_sim gm::testkit)
