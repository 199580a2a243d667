find_package(CLI11 REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(Threads REQUIRED)
find_path(GM_TOML_INCLUDE_DIR toml++/toml.h REQUIRED)

gm_add_program(gm-iad SOURCES . INCLUDES ${GM_TOML_INCLUDE_DIR}
  LIBS gm::device gm::platform_asio gm_files gm_ladder
       fmt::fmt CLI11::CLI11 nlohmann_json::nlohmann_json Threads::Threads
  OPTIONAL_LIBS gm::device_isdn gm::device_spandsp gm::rtp_spandsp gm::rtp_srtp)

find_package(ALSA QUIET)
option(GM_WITH_ALSA "Let gm-iad put a port on a sound card" ${ALSA_FOUND})
if(GM_WITH_ALSA)
  find_package(ALSA REQUIRED)
  set_source_files_properties(sound_card.cpp PROPERTIES COMPILE_DEFINITIONS GM_WITH_ALSA)
  target_link_libraries(gm-iad PRIVATE ALSA::ALSA)
endif()

install(TARGETS gm-iad)
