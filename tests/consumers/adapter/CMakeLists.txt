cmake_minimum_required(VERSION 3.18)
project(adapter LANGUAGES CXX)

find_package(gmstack 0.1 REQUIRED COMPONENTS device platform_asio testkit)
find_package(Boost ${gmstack_BOOST_VERSION} EXACT CONFIG REQUIRED)

add_executable(adapter main.cpp)
target_link_libraries(adapter PRIVATE gm::device gm::platform_asio gm::testkit Boost::headers)
