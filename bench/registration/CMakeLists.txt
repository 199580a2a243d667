gm_add_program(gm-bench-registration SOURCES .
  LIBS gm::profile_1tr114 gm::testkit gm::platform_sim gm_allocations fmt::fmt)
