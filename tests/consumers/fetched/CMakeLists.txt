# The consumers beside this folder, with gmstack from a git repository in place of an installed package.
cmake_minimum_required(VERSION 3.25)
project(fetched LANGUAGES CXX)

include(FetchContent)
FetchContent_Declare(gmstack GIT_REPOSITORY ${REPOSITORY} GIT_TAG ${TAG} OVERRIDE_FIND_PACKAGE)
FetchContent_MakeAvailable(gmstack)

foreach(consumer IN LISTS CONSUMERS)
  add_subdirectory(../${consumer} ${consumer})
endforeach()
