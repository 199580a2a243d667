gm_add_library(platform SOURCES src/core PUBLIC tl::expected)

find_package(OpenSSL 3 REQUIRED)
gm_add_library(platform_openssl SOURCES src/openssl PUBLIC gm::platform PRIVATE OpenSSL::Crypto)

gm_add_library(platform_sim SOURCES src/sim PUBLIC gm::platform PRIVATE gm::platform_openssl)

find_package(Boost 1.81 CONFIG REQUIRED)
find_package(Threads REQUIRED)
pkg_check_modules(CARES REQUIRED IMPORTED_TARGET GLOBAL libcares)
gm_add_library(platform_asio SOURCES src/asio PUBLIC gm::platform
  PRIVATE gm::platform_openssl OpenSSL::SSL Boost::headers PkgConfig::CARES Threads::Threads)

set(GM_ASIO_CONTEXT_FLAGS -fexceptions -frtti CACHE STRING
  "The exception and RTTI flags of a program that hands its own io_context to AsioPlatform")
set_source_files_properties(src/asio/vendor_context.cpp PROPERTIES COMPILE_OPTIONS "${GM_ASIO_CONTEXT_FLAGS}")
set_source_files_properties(src/asio/own_context.cpp src/asio/vendor_context.cpp
  PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
