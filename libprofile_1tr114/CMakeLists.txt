gm_add_library(profile_1tr114 SOURCES src
  PUBLIC gm::sip gm::sdp gm::rtp
  PRIVATE fmt::fmt EXPAT::EXPAT)
