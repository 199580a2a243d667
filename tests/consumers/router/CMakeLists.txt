cmake_minimum_required(VERSION 3.18)
project(router LANGUAGES CXX)

find_package(gmstack 0.1 REQUIRED COMPONENTS device_isdn platform_sim testkit)

add_executable(router main.cpp)
target_link_libraries(router PRIVATE gm::device_isdn gm::platform_sim gm::testkit)
