cmake_minimum_required(VERSION 3.18)
project(adapter LANGUAGES CXX)

# A copy of this folder builds against the installed package.
if(NOT TARGET gm::sip)
  find_package(gmstack 0.1 REQUIRED COMPONENTS device platform_asio)
endif()
# A shared io_context needs the Boost that the library was built with.
find_package(Boost ${gmstack_BOOST_VERSION} EXACT CONFIG REQUIRED)

add_executable(example_adapter main.cpp)
target_link_libraries(example_adapter PRIVATE gm::device gm::platform_asio Boost::headers)
