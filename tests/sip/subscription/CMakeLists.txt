gm_add_test(sip_subscription SOURCES . LIBS gm::sip gm::platform_sim)
