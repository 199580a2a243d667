gm_add_program(minimal_call SOURCES . LIBS gm::profile_1tr114 gm::platform_asio)
