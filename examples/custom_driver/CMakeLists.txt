# Its chip leaves the detection of key tones to the library.
if(GM_WITH_SPANDSP)
  gm_add_program(custom_driver SOURCES . LIBS gm::testkit_device gm::platform_sim gm::rtp_spandsp)
endif()
