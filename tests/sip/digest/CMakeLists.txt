gm_add_test(sip_digest SOURCES . LIBS gm::sip gm::platform_sim)
