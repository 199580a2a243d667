gm_add_program(example_rtp_chip SOURCES . LIBS gm::device gm::platform_linux gm::crypto_openssl)
