gm_add_program(custom_driver SOURCES . LIBS gm::testkit_device gm::platform_sim gm::rtp_spandsp)
