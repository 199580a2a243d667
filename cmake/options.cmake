# What is built. docs/integration.md describes each option.
include(CMakeDependentOption)

option(GM_WITH_PLATFORMS "gm::platform_linux, on c-ares, and the platforms and crypto targets below" ON)
option(GM_WITH_PROFILE "gm::profile_1tr114, gm::device and gm::testkit, on expat and fmt" ON)
cmake_dependent_option(GM_WITH_TLS "TLS in the crypto targets" ON GM_WITH_PLATFORMS OFF)
option(GM_WITH_SRTP "gm::rtp_srtp, on libsrtp2" ON)
option(GM_WITH_VIDEO "gm::rtp_video, and video in the software engine" ON)
cmake_dependent_option(GM_WITH_ISDN "gm::device_isdn" ON GM_WITH_PROFILE OFF)
option(GM_WITH_SPANDSP "G.722, tone detection and caller id, on spandsp (LGPL)" ON)
cmake_dependent_option(GM_WITH_OPENSSL "gm::crypto_openssl and gm::platform_sim" ON GM_WITH_PLATFORMS OFF)
cmake_dependent_option(GM_WITH_ASIO "gm::platform_asio, on Boost" ON GM_WITH_PLATFORMS OFF)
cmake_dependent_option(GM_WITH_MBEDTLS "gm::crypto_mbedtls" OFF GM_WITH_PLATFORMS OFF)
set(GM_FEATURES PLATFORMS PROFILE TLS SRTP VIDEO ISDN SPANDSP OPENSSL ASIO MBEDTLS)

cmake_dependent_option(GM_BUILD_PROGRAMS "Build gm-iad, gm-check, the demo and the examples"
  ${PROJECT_IS_TOP_LEVEL} "GM_WITH_ASIO;GM_WITH_OPENSSL;GM_WITH_PROFILE" OFF)
option(GM_BUILD_TESTS "Build the tests" OFF)
option(GM_BUILD_BENCH "Build the benchmarks" OFF)
option(GM_INSTALL "Make the rules for cmake --install" ${PROJECT_IS_TOP_LEVEL})
option(GM_WERROR "Treat warnings as errors" OFF)

# Mbed TLS is the one feature that is off by default.
if(GM_BUILD_TESTS OR GM_BUILD_BENCH)
  set(GM_WITH_MBEDTLS ${GM_WITH_PLATFORMS})
endif()
if(GM_WITH_ASIO AND NOT GM_WITH_OPENSSL AND NOT GM_WITH_MBEDTLS)
  message(FATAL_ERROR "GM_WITH_ASIO needs GM_WITH_OPENSSL or GM_WITH_MBEDTLS.")
endif()
foreach(feature IN LISTS GM_FEATURES)
  if((GM_BUILD_TESTS OR GM_BUILD_BENCH) AND NOT GM_WITH_${feature})
    message(FATAL_ERROR "The tests and benchmarks need every feature, and GM_WITH_${feature} is off.")
  endif()
endforeach()
