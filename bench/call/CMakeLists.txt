pkg_check_modules(sofia REQUIRED IMPORTED_TARGET sofia-sip-ua)

gm_add_program(gm-bench-call SOURCES callee.cpp LIBS gm::profile_1tr114 gm::platform_asio)
gm_add_program(gm-bench-call-sofia SOURCES sofia_callee.cpp LIBS PkgConfig::sofia)
add_dependencies(gm-bench-call gm-bench-call-sofia)
