find_package(CLI11 REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(Threads REQUIRED)
find_path(GM_TOML_INCLUDE_DIR toml++/toml.h REQUIRED)

# All of the program but its runtime.
add_library(gm_iad STATIC)
file(GLOB sources CONFIGURE_DEPENDS *.cpp)
gm_add_sources(gm_iad ${sources})
target_include_directories(gm_iad PUBLIC . PRIVATE ${GM_TOML_INCLUDE_DIR})
target_link_libraries(gm_iad PUBLIC gm::rtp
  PRIVATE gm::device_dahdi gm_files gm_ladder fmt::fmt CLI11::CLI11 nlohmann_json::nlohmann_json Threads::Threads
          $<TARGET_NAME_IF_EXISTS:gm::device_misdn> $<TARGET_NAME_IF_EXISTS:gm::device_spandsp>
          $<TARGET_NAME_IF_EXISTS:gm::rtp_spandsp> $<TARGET_NAME_IF_EXISTS:gm::rtp_speexdsp>)

gm_add_program(gm-iad SOURCES asio LIBS gm_iad gm::platform_asio OPTIONAL_LIBS gm::rtp_srtp)

find_package(ALSA QUIET)
option(GM_WITH_ALSA "Let gm-iad put a port on a sound card" ${ALSA_FOUND})
if(GM_WITH_ALSA)
  find_package(ALSA REQUIRED)
  set_source_files_properties(sound_card.cpp PROPERTIES COMPILE_DEFINITIONS GM_WITH_ALSA)
  target_link_libraries(gm_iad PRIVATE ALSA::ALSA)
endif()

install(TARGETS gm-iad)
