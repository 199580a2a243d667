gm_add_test(profile_tables SOURCES . LIBS gm::profile_1tr114 gm::testkit gm::platform_sim gm_allocations
  INCLUDES ${PROJECT_SOURCE_DIR}/libprofile_1tr114/src)
