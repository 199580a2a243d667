gm_add_test(isdn SOURCES . INCLUDES ${PROJECT_SOURCE_DIR}/libdevice/src
  LIBS gm::device_isdn gm::testkit gm::platform_sim gm::rtp_spandsp gm_allocations)
