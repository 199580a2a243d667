pkg_check_modules(sofia REQUIRED IMPORTED_TARGET sofia-sip-ua)

gm_add_program(gm-sofia-agent SOURCES agent.cpp LIBS PkgConfig::sofia)
