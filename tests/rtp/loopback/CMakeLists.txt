gm_add_test(rtp_loopback SOURCES . LIBS gm::rtp gm::rtp_spandsp gm::platform_asio gm_allocations)
