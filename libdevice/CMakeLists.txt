gm_add_library(device SOURCES src/pots PUBLIC gm::profile_1tr114)

pkg_check_modules(SPANDSP REQUIRED IMPORTED_TARGET spandsp)
gm_add_library(device_spandsp SOURCES src/spandsp PUBLIC gm::device PRIVATE PkgConfig::SPANDSP)
