add_library(gm_ladder STATIC)
gm_add_sources(gm_ladder ladder.cpp)
target_include_directories(gm_ladder PUBLIC .)
target_link_libraries(gm_ladder PUBLIC gm::sip PRIVATE gm::profile_1tr114 fmt::fmt)
