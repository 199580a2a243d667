# These run inside a guest, which test_kernel.py boots.
if(NOT TARGET gm::device_misdn OR NOT TARGET gm::rtp_spandsp OR NOT TARGET gm::platform_asio)
  return()
endif()
find_package(Python3 REQUIRED COMPONENTS Interpreter)
pkg_check_modules(SPANDSP REQUIRED IMPORTED_TARGET spandsp)

gm_add_program(gm-kernel-guest SOURCES guest INCLUDES ${PROJECT_SOURCE_DIR}/libdevice/src ${PROJECT_SOURCE_DIR}/tests
  LIBS gm::device_dahdi gm::device_misdn gm::testkit_device gm::rtp_spandsp gm::platform_asio PkgConfig::SPANDSP
       GTest::gtest_main)
add_test(NAME kernel COMMAND Python3::Interpreter -B ${CMAKE_CURRENT_SOURCE_DIR}/test_kernel.py
  ${PROJECT_BINARY_DIR}/bin ${CMAKE_CURRENT_BINARY_DIR}/work)
set_tests_properties(kernel PROPERTIES LABELS kernel TIMEOUT 900 SKIP_RETURN_CODE 77)
