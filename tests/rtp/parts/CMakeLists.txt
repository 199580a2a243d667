pkg_check_modules(SPANDSP REQUIRED IMPORTED_TARGET spandsp)
gm_add_test(rtp_parts SOURCES . LIBS gm::rtp gm::rtp_spandsp PkgConfig::SPANDSP
  INCLUDES ${PROJECT_SOURCE_DIR}/librtp/src)
