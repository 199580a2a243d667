gm_add_program(gm-demo SOURCES . LIBS gm::device gm::testkit gm::platform_asio gm_files gm_ladder fmt::fmt
  OPTIONAL_LIBS gm::rtp_spandsp)
