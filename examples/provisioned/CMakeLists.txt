cmake_minimum_required(VERSION 3.18)
project(provisioned LANGUAGES CXX)

# A copy of this folder builds against the installed package.
if(NOT TARGET gm::sip)
  find_package(gmstack 0.1 REQUIRED COMPONENTS device platform_asio)
endif()

add_executable(example_provisioned main.cpp)
target_link_libraries(example_provisioned PRIVATE gm::device gm::platform_asio)
