gm_add_test(sdp SOURCES . LIBS gm::sdp gm_allocations)
