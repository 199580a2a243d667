pkg_check_modules(FAX REQUIRED IMPORTED_TARGET spandsp libtiff-4)
gm_add_test(device SOURCES . INCLUDES ${PROJECT_SOURCE_DIR}/examples/custom_driver
  LIBS gm::device_spandsp gm::testkit_device gm::platform_sim gm::rtp_spandsp PkgConfig::FAX)
add_test(NAME custom_driver COMMAND custom_driver)
