gm_add_test(sip_session SOURCES . LIBS gm::sip gm::platform_sim gm_allocations)
