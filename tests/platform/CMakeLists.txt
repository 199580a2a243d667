gm_add_test(platform SOURCES . LIBS gm::platform_sim gm_allocations)
