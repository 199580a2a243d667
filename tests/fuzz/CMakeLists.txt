option(GM_BUILD_FUZZERS "Build gm-fuzz, which needs clang: see the preset `sanitize`" OFF)

pkg_check_modules(PCAP REQUIRED IMPORTED_TARGET libpcap)
set(check ${PROJECT_SOURCE_DIR}/tools/check)

# Always declared, so that the linter sees it.
gm_add_program(gm-fuzz SOURCES . ../sip/message/samples.cpp
  INCLUDES . .. ${check} ${PROJECT_SOURCE_DIR}/libplatform/src ${PROJECT_SOURCE_DIR}/librtp/src
           ${PROJECT_SOURCE_DIR}/libprofile_1tr114/src ${PROJECT_SOURCE_DIR}/libdevice/src
  LIBS gm::device_isdn gm::testkit gm::platform_sim gm::rtp_spandsp gm::rtp_srtp gm::rtp_video gm_files gm_ladder)
target_compile_definitions(gm-fuzz PRIVATE GM_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
if(NOT GM_BUILD_FUZZERS)
  set_target_properties(gm-fuzz PROPERTIES EXCLUDE_FROM_ALL ON)
  return()
endif()

# The parsers that are part of a program, or of a library that is dear to optimise.
file(GLOB_RECURSE trace_sources CONFIGURE_DEPENDS ${check}/trace/*.cpp)
list(FILTER trace_sources EXCLUDE REGEX "/(json|trace)\\.cpp$")
add_library(gm_fuzzed_parts STATIC)
gm_add_sources(gm_fuzzed_parts ${trace_sources} ${PROJECT_SOURCE_DIR}/libplatform/src/native/dns_answer.cpp)
target_include_directories(gm_fuzzed_parts PRIVATE ${check} ${PROJECT_SOURCE_DIR}/libplatform/src
  ${PROJECT_SOURCE_DIR}/libprofile_1tr114/src)
target_compile_options(gm_fuzzed_parts PRIVATE -fno-exceptions)
target_link_libraries(gm_fuzzed_parts PRIVATE gm::profile_1tr114 gm_ladder fmt::fmt PkgConfig::PCAP)

target_link_libraries(gm-fuzz PRIVATE gm_fuzzed_parts)
target_link_options(gm-fuzz PRIVATE -fsanitize=fuzzer)

# Only what is under test is optimised and has coverage counters: for test code, that costs more than it saves.
foreach(library platform sip sdp rtp rtp_video profile_1tr114 device device_isdn fuzzed_parts)
  target_compile_options(gm_${library} PRIVATE -O1 -fsanitize=fuzzer-no-link)
endforeach()
target_compile_options(gm_platform_sim PRIVATE -O1)
