gm_add_library(rtp SOURCES src/audio PUBLIC gm::platform)
