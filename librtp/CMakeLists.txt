gm_add_library(rtp SOURCES src/wire src/stream src/audio src/events src/engine src/rfc3711 PUBLIC gm::platform)

if(GM_WITH_SPANDSP)
  gm_add_library(rtp_spandsp SOURCES src/spandsp PUBLIC gm::rtp PRIVATE PkgConfig::gm_spandsp)
endif()
if(GM_WITH_SRTP)
  gm_add_library(rtp_srtp SOURCES src/srtp PUBLIC gm::rtp PRIVATE PkgConfig::gm_srtp)
endif()
if(GM_WITH_VIDEO)
  # Payload formats only: it serves any media engine, so it does not need gm::rtp.
  gm_add_library(rtp_video SOURCES src/video PUBLIC gm::platform)
endif()
