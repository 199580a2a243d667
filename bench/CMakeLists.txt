if(NOT GM_BUILD_TESTS)
  add_subdirectory(${PROJECT_SOURCE_DIR}/tests/support support)
endif()

gm_add_subfolders()
