cmake_minimum_required(VERSION 3.18)
project(phone LANGUAGES CXX)

# A copy of this folder builds against the installed package.
if(NOT TARGET gm::sip)
  find_package(gmstack 0.1 REQUIRED COMPONENTS profile_1tr114 platform_asio)
endif()

add_executable(example_phone main.cpp)
target_link_libraries(example_phone PRIVATE gm::profile_1tr114 gm::platform_asio)
