file(GLOB simulations CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/bench/registration/*.cpp)
list(FILTER simulations EXCLUDE REGEX /main.cpp$)
gm_add_test(endurance SOURCES . ${simulations}
  LIBS gm::profile_1tr114 gm::testkit gm::platform_sim gm_allocations fmt::fmt
  INCLUDES ${PROJECT_SOURCE_DIR}/bench)
