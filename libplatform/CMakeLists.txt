gm_add_library(platform SOURCES src/core PUBLIC tl::expected)
configure_file(build_info.hpp.in ${PROJECT_BINARY_DIR}/include/gm/platform/build_info.hpp @ONLY)
target_include_directories(gm_platform PUBLIC $<BUILD_INTERFACE:${PROJECT_BINARY_DIR}/include>)

if(NOT GM_WITH_PLATFORMS)
  return()
endif()

gm_add_library(platform_linux SOURCES src/native PUBLIC gm::platform PRIVATE PkgConfig::gm_cares Threads::Threads)

if(GM_WITH_MBEDTLS)
  set(tls src/crypto_mbedtls/tls.cpp src/crypto_mbedtls/certificate.cpp)
  if(NOT GM_WITH_TLS)
    unset(tls)
  endif()
  gm_add_library(crypto_mbedtls SOURCES src/crypto_mbedtls/library.cpp src/crypto_mbedtls/primitives.cpp ${tls}
    PUBLIC gm::platform PRIVATE gm_mbedtls::all)
  set(default_crypto gm::crypto_mbedtls)
endif()

if(GM_WITH_OPENSSL)
  gm_add_library(platform_openssl SOURCES src/openssl PUBLIC gm::platform PRIVATE OpenSSL::Crypto)
  gm_add_library(platform_sim SOURCES src/sim PUBLIC gm::platform PRIVATE gm::platform_openssl)
  set(tls src/crypto_openssl/tls.cpp src/crypto_openssl/certificate.cpp PRIVATE OpenSSL::SSL)
  if(NOT GM_WITH_TLS)
    unset(tls)
  endif()
  gm_add_library(crypto_openssl SOURCES src/crypto_openssl/library.cpp ${tls}
    PUBLIC gm::platform PRIVATE gm::platform_openssl OpenSSL::Crypto)
  set(default_crypto gm::crypto_openssl)
endif()

if(NOT GM_WITH_ASIO)
  return()
endif()

gm_add_library(platform_asio SOURCES src/asio PUBLIC gm::platform
  PRIVATE ${default_crypto} gm::platform_linux Threads::Threads)

# Headers only, so a user of the installed library needs no Boost.
find_package(Boost 1.81 CONFIG REQUIRED)
target_link_libraries(gm_platform_asio PRIVATE $<BUILD_INTERFACE:Boost::headers>)
set(gmstack_BOOST_VERSION ${Boost_VERSION} CACHE INTERNAL "The Boost of a program that shares its io_context")

set(GM_ASIO_CONTEXT_FLAGS -fexceptions -frtti CACHE STRING
  "The exception and RTTI flags of a program that hands its own io_context to AsioPlatform")
set_source_files_properties(src/asio/vendor_context.cpp PROPERTIES COMPILE_OPTIONS "${GM_ASIO_CONTEXT_FLAGS}")
set_source_files_properties(src/asio/own_context.cpp src/asio/vendor_context.cpp
  PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
