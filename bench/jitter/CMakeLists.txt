pkg_check_modules(SPEEXDSP REQUIRED IMPORTED_TARGET speexdsp)
gm_add_program(gm-bench-jitter SOURCES . LIBS gm::rtp gm_allocations PkgConfig::SPEEXDSP
  INCLUDES ${PROJECT_SOURCE_DIR}/librtp/src)
