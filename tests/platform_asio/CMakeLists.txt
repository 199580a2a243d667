find_package(Boost 1.81 CONFIG REQUIRED)
find_package(OpenSSL 3 REQUIRED)
gm_add_test(platform_asio SOURCES . LIBS gm::platform_asio Boost::headers OpenSSL::Crypto
  INCLUDES ${PROJECT_SOURCE_DIR}/libplatform/src)
