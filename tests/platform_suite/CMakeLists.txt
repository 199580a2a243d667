find_package(OpenSSL 3 REQUIRED)
pkg_check_modules(libevent REQUIRED IMPORTED_TARGET libevent_core)
gm_add_test(platform_suite SOURCES .
  LIBS gm::platform_asio gm::platform_linux gm::crypto_openssl gm::crypto_mbedtls OpenSSL::Crypto PkgConfig::libevent
    gm::platform_sim)
