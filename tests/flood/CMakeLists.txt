gm_add_test(limits SOURCES . ../sip/message/samples.cpp
  LIBS gm::profile_1tr114 gm::testkit gm::platform_sim gm_allocations
  INCLUDES ${PROJECT_SOURCE_DIR}/libprofile_1tr114/src)

find_package(Python3 REQUIRED COMPONENTS Interpreter)
add_test(NAME flood COMMAND Python3::Interpreter -B ${CMAKE_CURRENT_SOURCE_DIR}/test_flood.py)
set_tests_properties(flood PROPERTIES LABELS flood TIMEOUT 300
  ENVIRONMENT "GM_BIN=${PROJECT_BINARY_DIR}/bin;PYTHONPATH=${PROJECT_SOURCE_DIR}/tests/interop")
