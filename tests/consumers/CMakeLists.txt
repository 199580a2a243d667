# The folders here are projects of their own. Each test installs this build, and builds one of them against that.
find_package(Python3 REQUIRED COMPONENTS Interpreter)

foreach(case Phone Adapter Router Exchange Reactor Parser InC Starters Package)
  string(TOLOWER consumers.${case} name)
  add_test(NAME ${name} COMMAND Python3::Interpreter -B ${CMAKE_CURRENT_SOURCE_DIR}/test_consumers.py ${case})
  set_tests_properties(${name} PROPERTIES LABELS consumers TIMEOUT 600
    ENVIRONMENT "GM_BUILD=${PROJECT_BINARY_DIR};CXX=${CMAKE_CXX_COMPILER};CXXFLAGS=${CMAKE_CXX_FLAGS};CC=${CMAKE_C_COMPILER}")
endforeach()
