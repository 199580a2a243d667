cmake_minimum_required(VERSION 3.18)
project(phone LANGUAGES CXX)

find_package(gmstack 0.1 REQUIRED COMPONENTS profile_1tr114 platform_sim testkit)

add_executable(phone main.cpp)
target_link_libraries(phone PRIVATE gm::profile_1tr114 gm::platform_sim gm::testkit)
target_compile_options(phone PRIVATE -fno-exceptions -fno-rtti)
