pkg_check_modules(FAX REQUIRED IMPORTED_TARGET spandsp libtiff-4)
gm_add_test(echo SOURCES . LIBS gm::rtp_speexdsp gm::rtp_spandsp gm::rtp_srtp gm::platform_sim PkgConfig::FAX)
# The echo paths are long convolutions.
target_compile_options(test_echo PRIVATE -O1)
