find_package(Boost 1.81 CONFIG REQUIRED)
gm_add_test(platform_asio SOURCES . LIBS gm::platform_asio Boost::headers)
