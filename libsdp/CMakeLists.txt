gm_add_library(sdp SOURCES src PUBLIC gm::platform)
