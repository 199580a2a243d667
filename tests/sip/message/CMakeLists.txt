gm_add_test(sip_message SOURCES . LIBS gm::sip gm::sdp gm_allocations)
