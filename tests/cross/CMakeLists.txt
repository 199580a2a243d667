# The project that ./gm cross builds: the protocol libraries, and those of their tests that need no spandsp,
# libsrtp or Asio. Debian has no binaries for big-endian MIPS, so what else they need is compiled from source.
if(NOT CMAKE_CURRENT_SOURCE_DIR STREQUAL CMAKE_SOURCE_DIR)
  if(CMAKE_EXPORT_COMPILE_COMMANDS) # For the lint preset.
    gm_add_program(gm_cross_hashes SOURCES hashes.cpp LIBS gm::platform INCLUDES ${PROJECT_SOURCE_DIR}/libplatform/src)
    set_target_properties(gm_cross_hashes PROPERTIES EXCLUDE_FROM_ALL ON)
  endif()
  return()
endif()

cmake_minimum_required(VERSION 3.25)
project(gmstack_cross LANGUAGES C CXX)

set(GM_SOURCES "" CACHE PATH "A folder with the sources of expat and libtomcrypt. Without it only the parsers are tested.")
cmake_path(SET root NORMALIZE ${PROJECT_SOURCE_DIR}/../..)
include(outside.cmake)

set(GM_WITH_PLATFORMS OFF)
set(GM_WITH_SRTP OFF)
set(GM_WITH_SPANDSP OFF)
set(GM_WITH_PROFILE ${with_everything})
set(GM_WERROR ON)
add_subdirectory(${root} gmstack)

enable_testing()
add_subdirectory(${root}/tests/support support)
target_include_directories(gm_allocations PUBLIC ${root}/tests)

# gm_cross_test(NAME PATTERNS LIBRARY...) is one program of those files below tests/.
function(gm_cross_test name patterns)
  list(TRANSFORM patterns PREPEND ${root}/tests/)
  file(GLOB candidates CONFIGURE_DEPENDS ${patterns})
  foreach(file IN LISTS candidates)
    file(STRINGS ${file} needs REGEX "^#include .(.*spandsp|.*srtp\\.hpp|.*asio\\.hpp|support/fax|real_media)")
    if(NOT needs AND NOT file MATCHES "ffmpeg|endurance")
      list(APPEND sources ${file})
    endif()
  endforeach()
  gm_add_program(test_${name} SOURCES ${sources} LIBS ${ARGN} gm_allocations gtest_main)
  target_include_directories(test_${name} PRIVATE
    ${root}/librtp/src ${root}/libprofile_1tr114/src ${root}/libdevice/src ${root}/examples/custom_driver)
  target_compile_definitions(test_${name} PRIVATE GM_SOURCE_DIR="${root}")
  # The tests index with 64-bit random numbers. The libraries keep the warning.
  target_compile_options(test_${name} PRIVATE -O0 -Wno-conversion)
  add_test(NAME ${name} COMMAND test_${name} --gtest_brief=1)
  set_tests_properties(${name} PROPERTIES TIMEOUT 1200)
endfunction()

gm_cross_test(sip_message sip/message/*.cpp gm::sip gm::sdp)
gm_cross_test(sdp sdp/*.cpp gm::sdp)
gm_cross_test(rtp_parts rtp/parts/*.cpp gm::rtp)
gm_cross_test(rtp_video rtp/video/*.cpp gm::rtp_video)
# Without its library, which needs the profile.
gm_cross_test(isdn_codec "isdn/codec_test.cpp;../libdevice/src/isdn/codec/*.cpp" gm::rtp gm::sip gm::sdp)
target_include_directories(test_isdn_codec PRIVATE ${root}/libdevice/include ${root}/libprofile_1tr114/include)
if(NOT with_everything)
  return()
endif()

file(GLOB simulation CONFIGURE_DEPENDS ${root}/libplatform/src/sim/*.cpp)
gm_add_library(platform_sim SOURCES ${simulation} hashes.cpp PUBLIC gm::platform)
target_include_directories(gm_platform_sim PRIVATE ${root}/libplatform/src)
target_link_libraries(gm_platform_sim PRIVATE tomcrypt)

gm_cross_test(isdn "isdn/mapping_test.cpp;isdn/link_test.cpp" gm::device_isdn gm::testkit gm::platform_sim)
gm_cross_test(platform platform/*.cpp gm::platform_sim)
foreach(layer digest session subscription transaction transport)
  gm_cross_test(sip_${layer} sip/${layer}/*.cpp gm::sip gm::platform_sim)
endforeach()
foreach(part calls provisioning registration services tables)
  gm_cross_test(profile_${part} profile_1tr114/${part}/*.cpp gm::testkit gm::platform_sim)
endforeach()
