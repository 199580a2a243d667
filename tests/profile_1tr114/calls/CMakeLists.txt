gm_add_test(profile_calls SOURCES .
  LIBS gm::profile_1tr114 gm::testkit gm::platform_sim gm::platform_asio gm::rtp_spandsp gm::rtp_srtp
    gm_allocations
  INCLUDES ${PROJECT_SOURCE_DIR}/libprofile_1tr114/src)
add_dependencies(test_profile_calls minimal_call)
set_source_files_properties(minimal_call_test.cpp PROPERTIES
  COMPILE_DEFINITIONS GM_MINIMAL_CALL="$<TARGET_FILE:minimal_call>")
