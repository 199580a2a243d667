gm_add_program(gm-phone SOURCES . LIBS gm::capi m)
set_target_properties(gm-phone PROPERTIES UNITY_BUILD OFF)
