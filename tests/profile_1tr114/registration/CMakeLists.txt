gm_add_test(profile_registration SOURCES .
  LIBS gm::profile_1tr114 gm::rtp_srtp gm::testkit gm::platform_sim gm_allocations fmt::fmt
  INCLUDES ${PROJECT_SOURCE_DIR}/libprofile_1tr114/src)
