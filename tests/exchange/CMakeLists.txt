gm_add_test(exchange SOURCES . INCLUDES ${PROJECT_SOURCE_DIR}/libdevice/src ${PROJECT_SOURCE_DIR}/examples
  LIBS gm::device_isdn gm::device_spandsp gm::testkit_device gm::platform_sim gm::rtp_spandsp)
