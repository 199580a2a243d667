find_package(CLI11 REQUIRED)
find_package(nlohmann_json REQUIRED)
pkg_check_modules(pcap REQUIRED IMPORTED_TARGET libpcap)

gm_add_program(gm-check SOURCES . INCLUDES .
  LIBS gm::profile_1tr114 gm_ladder CLI11::CLI11 fmt::fmt nlohmann_json::nlohmann_json PkgConfig::pcap resolv)
install(TARGETS gm-check)
