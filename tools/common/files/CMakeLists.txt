find_package(Threads REQUIRED)
pkg_check_modules(PCAP REQUIRED IMPORTED_TARGET libpcap)
pkg_check_modules(SNDFILE REQUIRED IMPORTED_TARGET sndfile)

add_library(gm_files STATIC)
gm_add_sources(gm_files .)
target_include_directories(gm_files PUBLIC .)
target_link_libraries(gm_files PUBLIC gm::platform PRIVATE PkgConfig::PCAP PkgConfig::SNDFILE Threads::Threads)
