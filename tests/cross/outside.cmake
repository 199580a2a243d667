# The third-party code of a cross build, from Debian's sources.

add_library(gtest_main STATIC /usr/src/googletest/googletest/src/gtest-all.cc
                              /usr/src/googletest/googletest/src/gtest_main.cc)
target_include_directories(gtest_main PRIVATE /usr/src/googletest/googletest)
target_include_directories(gtest_main SYSTEM PUBLIC /usr/src/googletest/googletest/include)
target_compile_options(gtest_main PRIVATE -O0)

# Debian's cross compilers search /usr/include last, and these two are headers only.
add_library(tl::expected INTERFACE IMPORTED GLOBAL)
add_library(fmt::fmt INTERFACE IMPORTED GLOBAL)
target_compile_definitions(fmt::fmt INTERFACE FMT_HEADER_ONLY)

set(with_everything OFF)
if(NOT GM_SOURCES)
  return()
endif()
set(with_everything ON)

file(GLOB expat ${GM_SOURCES}/expat-*/expat/lib)
file(CONFIGURE OUTPUT expat/expat_config.h CONTENT [[
#include <endian.h>
#define BYTEORDER __BYTE_ORDER
#define HAVE_GETRANDOM 1
#define XML_CONTEXT_BYTES 1024
#define XML_DTD 1
#define XML_GE 1
#define XML_NS 1
]])
add_library(expat STATIC ${expat}/xmlparse.c ${expat}/xmlrole.c ${expat}/xmltok.c)
target_include_directories(expat SYSTEM PUBLIC ${expat} ${PROJECT_BINARY_DIR}/expat)
add_library(EXPAT::EXPAT ALIAS expat)

file(GLOB tomcrypt ${GM_SOURCES}/libtomcrypt-*/src)
set(files hashes/md5.c hashes/sha1.c hashes/sha2/sha256.c hashes/sha2/sha512.c hashes/sha2/sha512_256.c misc/zeromem.c)
list(TRANSFORM files PREPEND ${tomcrypt}/)
add_library(tomcrypt STATIC ${files})
target_include_directories(tomcrypt SYSTEM PUBLIC ${tomcrypt}/headers)
target_compile_definitions(tomcrypt PRIVATE LTC_SOURCE LTC_NO_TEST ARGTYPE=4)

set_target_properties(expat tomcrypt PROPERTIES UNITY_BUILD OFF)
