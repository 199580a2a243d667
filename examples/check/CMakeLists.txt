find_package(CLI11 REQUIRED)
find_package(nlohmann_json REQUIRED)

gm_add_program(gm-check SOURCES . LIBS gm::sip CLI11::CLI11 nlohmann_json::nlohmann_json)
install(TARGETS gm-check)
