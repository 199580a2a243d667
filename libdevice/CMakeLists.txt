gm_add_library(device SOURCES src/common src/exchange src/handset src/pots src/application src/front
  PUBLIC gm::profile_1tr114)
gm_add_library(device_dahdi SOURCES src/dahdi PUBLIC gm::device)

if(GM_WITH_ISDN)
  gm_add_library(device_isdn SOURCES src/isdn PUBLIC gm::device)
  gm_add_library(device_misdn SOURCES src/misdn PUBLIC gm::device_isdn)
endif()

if(GM_WITH_SPANDSP)
  gm_add_library(device_spandsp SOURCES src/spandsp PUBLIC gm::device PRIVATE PkgConfig::gm_spandsp)
endif()
