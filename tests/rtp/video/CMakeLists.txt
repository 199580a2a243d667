gm_add_test(rtp_video SOURCES . LIBS gm::rtp_video gm_allocations)
