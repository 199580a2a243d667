cmake_minimum_required(VERSION 3.18)
project(reactor LANGUAGES CXX)

find_package(gmstack 0.1 REQUIRED COMPONENTS platform_linux crypto_openssl)

add_executable(reactor main.cpp)
target_link_libraries(reactor PRIVATE gm::platform_linux gm::crypto_openssl)
