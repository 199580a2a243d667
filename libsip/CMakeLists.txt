gm_add_library(sip SOURCES src PUBLIC gm::platform)
