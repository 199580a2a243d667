# The third-party code of a cross build, from Debian's sources.

add_library(gtest_main STATIC /usr/src/googletest/googletest/src/gtest-all.cc
                              /usr/src/googletest/googletest/src/gtest_main.cc)
target_include_directories(gtest_main PRIVATE /usr/src/googletest/googletest)
target_include_directories(gtest_main SYSTEM PUBLIC /usr/src/googletest/googletest/include)
target_compile_options(gtest_main PRIVATE -O0)

include(${root}/cmake/third_party/headers.cmake)

set(with_everything OFF)
if(NOT GM_SOURCES)
  return()
endif()
set(with_everything ON)

include(${root}/cmake/third_party/expat.cmake)

file(GLOB tomcrypt ${GM_SOURCES}/libtomcrypt-*/src)
set(files hashes/md5.c hashes/sha1.c hashes/sha2/sha256.c hashes/sha2/sha512.c hashes/sha2/sha512_256.c misc/zeromem.c)
list(TRANSFORM files PREPEND ${tomcrypt}/)
add_library(tomcrypt STATIC ${files})
target_include_directories(tomcrypt SYSTEM PUBLIC ${tomcrypt}/headers)
target_compile_definitions(tomcrypt PRIVATE LTC_SOURCE LTC_NO_TEST ARGTYPE=4)

set_target_properties(tomcrypt PROPERTIES UNITY_BUILD OFF)
