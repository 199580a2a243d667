gm_add_program(gm-iad-poll SOURCES . LIBS gm_iad gm::platform_linux gm::crypto_mbedtls)
