find_package(Python3 REQUIRED COMPONENTS Interpreter)

add_test(NAME iad COMMAND Python3::Interpreter -B ${CMAKE_CURRENT_SOURCE_DIR}/test_iad.py)
add_test(NAME iad.output COMMAND Python3::Interpreter -B ${CMAKE_CURRENT_SOURCE_DIR}/test_output.py)
set_tests_properties(iad iad.output PROPERTIES LABELS iad TIMEOUT 300
  ENVIRONMENT "GM_BIN=${PROJECT_BINARY_DIR}/bin;PYTHONPATH=${PROJECT_SOURCE_DIR}/tests/interop")

gm_add_test(files SOURCES . LIBS gm_files sndfile)
