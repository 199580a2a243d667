gm_add_library(platform SOURCES src/core PUBLIC tl::expected)

find_package(OpenSSL 3 REQUIRED)
gm_add_library(platform_openssl SOURCES src/openssl PUBLIC gm::platform PRIVATE OpenSSL::Crypto)

gm_add_library(platform_sim SOURCES src/sim PUBLIC gm::platform PRIVATE gm::platform_openssl)
