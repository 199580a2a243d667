gm_add_library(platform SOURCES src/core PUBLIC tl::expected)
configure_file(build_info.hpp.in ${PROJECT_BINARY_DIR}/include/gm/platform/build_info.hpp @ONLY)
target_include_directories(gm_platform PUBLIC $<BUILD_INTERFACE:${PROJECT_BINARY_DIR}/include>)

if(NOT GM_WITH_PLATFORMS)
  return()
endif()

gm_add_library(platform_openssl SOURCES src/openssl PUBLIC gm::platform PRIVATE OpenSSL::Crypto)
gm_add_library(platform_sim SOURCES src/sim PUBLIC gm::platform PRIVATE gm::platform_openssl)

if(GM_WITH_TLS)
  set(tls SOURCES src/tls PRIVATE OpenSSL::SSL)
else()
  set(tls SOURCES src/no_tls)
endif()
gm_add_library(platform_asio SOURCES src/asio PUBLIC gm::platform
  PRIVATE gm::platform_openssl PkgConfig::gm_cares Threads::Threads ${tls})

# Headers only, so a user of the installed library needs no Boost.
find_package(Boost 1.81 CONFIG REQUIRED)
target_link_libraries(gm_platform_asio PRIVATE $<BUILD_INTERFACE:Boost::headers>)
set(gmstack_BOOST_VERSION ${Boost_VERSION} CACHE INTERNAL "The Boost of a program that shares its io_context")

set(GM_ASIO_CONTEXT_FLAGS -fexceptions -frtti CACHE STRING
  "The exception and RTTI flags of a program that hands its own io_context to AsioPlatform")
set_source_files_properties(src/asio/vendor_context.cpp PROPERTIES COMPILE_OPTIONS "${GM_ASIO_CONTEXT_FLAGS}")
set_source_files_properties(src/asio/own_context.cpp src/asio/vendor_context.cpp
  PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
