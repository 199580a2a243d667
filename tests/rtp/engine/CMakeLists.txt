pkg_check_modules(FAX REQUIRED IMPORTED_TARGET spandsp libtiff-4)
gm_add_test(rtp_engine SOURCES .
  LIBS gm::rtp gm::rtp_spandsp gm::rtp_srtp gm::rtp_video gm::platform_sim gm_allocations PkgConfig::FAX)
