find_package(CLI11 REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(Threads REQUIRED)
find_path(GM_TOML_INCLUDE_DIR toml++/toml.h REQUIRED)

gm_add_program(gm-iad SOURCES . INCLUDES ${GM_TOML_INCLUDE_DIR}
  LIBS gm::device gm::platform_asio gm::rtp_spandsp gm::rtp_srtp gm_files gm_ladder
       fmt::fmt CLI11::CLI11 nlohmann_json::nlohmann_json Threads::Threads)
install(TARGETS gm-iad)
