gm_add_library(device SOURCES src/pots PUBLIC gm::profile_1tr114)

if(GM_WITH_SPANDSP)
  gm_add_library(device_spandsp SOURCES src/spandsp PUBLIC gm::device PRIVATE PkgConfig::gm_spandsp)
endif()
