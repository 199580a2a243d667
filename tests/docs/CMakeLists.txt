find_package(Python3 REQUIRED COMPONENTS Interpreter)

add_test(NAME docs COMMAND Python3::Interpreter -B ${CMAKE_CURRENT_SOURCE_DIR}/test_docs.py)
add_test(NAME docs.code COMMAND Python3::Interpreter -B ${CMAKE_CURRENT_SOURCE_DIR}/test_code.py)
set_tests_properties(docs.code PROPERTIES LABELS docs
  ENVIRONMENT "GM_BUILD=${PROJECT_BINARY_DIR};CXX=${CMAKE_CXX_COMPILER}")
add_test(NAME example.policy_callbacks COMMAND policy_callbacks)
set_tests_properties(docs example.policy_callbacks PROPERTIES LABELS docs)
