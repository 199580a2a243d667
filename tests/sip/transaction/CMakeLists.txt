gm_add_test(sip_transaction SOURCES . LIBS gm::sip gm::platform_sim gm_allocations)
