gm_add_test(sip_transport SOURCES . LIBS gm::sip gm::platform_sim)
