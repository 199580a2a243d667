gm_add_test(rtp_builtin_srtp SOURCES . LIBS gm::rtp_srtp gm::crypto_openssl gm::crypto_mbedtls)
