gm_add_library(platform SOURCES src/core PUBLIC tl::expected)
