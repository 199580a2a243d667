# One test for each test_*.py, so that each gets a network namespace of its own.
find_package(Python3 REQUIRED COMPONENTS Interpreter)

file(GLOB scripts CONFIGURE_DEPENDS test_*.py)
foreach(script IN LISTS scripts)
  cmake_path(GET script STEM name)
  string(REPLACE "test_" "interop." name ${name})
  add_test(NAME ${name} COMMAND Python3::Interpreter -B ${script})
  set(labels interop)
  if(name MATCHES isdn)
    list(APPEND labels isdn)
  endif()
  set_tests_properties(${name} PROPERTIES LABELS "${labels}" TIMEOUT 600 SKIP_RETURN_CODE 77
    ENVIRONMENT GM_BIN=${PROJECT_BINARY_DIR}/bin)
endforeach()

# These run a second time, on the poll loop with Mbed TLS.
foreach(name first_call failover registration media)
  add_test(NAME interop.poll.${name} COMMAND Python3::Interpreter -B ${CMAKE_CURRENT_SOURCE_DIR}/test_${name}.py)
  set_tests_properties(interop.poll.${name} PROPERTIES LABELS interop TIMEOUT 600 SKIP_RETURN_CODE 77
    ENVIRONMENT "GM_BIN=${PROJECT_BINARY_DIR}/bin;GM_IAD=gm-iad-poll")
endforeach()

gm_add_subfolders()
