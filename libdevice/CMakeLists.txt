gm_add_library(device SOURCES src/pots PUBLIC gm::profile_1tr114)
