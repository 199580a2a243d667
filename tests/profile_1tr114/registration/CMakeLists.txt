gm_add_test(profile_registration
  SOURCES . ${PROJECT_SOURCE_DIR}/bench/registration/week.cpp ${PROJECT_SOURCE_DIR}/bench/registration/pace.cpp
          ${PROJECT_SOURCE_DIR}/bench/registration/crowd.cpp ${PROJECT_SOURCE_DIR}/bench/registration/carrier.cpp
  LIBS gm::profile_1tr114 gm::rtp_srtp gm::testkit gm::platform_sim gm_allocations fmt::fmt
  INCLUDES ${PROJECT_SOURCE_DIR}/libprofile_1tr114/src ${PROJECT_SOURCE_DIR}/bench)
