gm_add_test(check_parse SOURCES . ../sip/message/samples.cpp LIBS gm::sip)
target_compile_definitions(test_check_parse PRIVATE GM_CHECK="$<TARGET_FILE:gm-check>")
add_dependencies(test_check_parse gm-check)
