gm_add_library(rtp SOURCES src/wire src/stream src/audio src/events src/engine PUBLIC gm::platform)

pkg_check_modules(SPANDSP REQUIRED IMPORTED_TARGET spandsp)
gm_add_library(rtp_spandsp SOURCES src/spandsp PUBLIC gm::rtp PRIVATE PkgConfig::SPANDSP)

pkg_check_modules(SRTP2 REQUIRED IMPORTED_TARGET libsrtp2)
gm_add_library(rtp_srtp SOURCES src/srtp PUBLIC gm::rtp PRIVATE PkgConfig::SRTP2)

# Payload formats only: it serves any media engine, so it does not need gm::rtp.
gm_add_library(rtp_video SOURCES src/video PUBLIC gm::platform)
