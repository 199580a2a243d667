// gm-iad's configuration file. docs/configuration.md describes the keys.
#pragma once

#include <map>

#include "gm/device/pots.hpp"
#include "isdn_settings.hpp"

namespace gm::iad {

struct PortConfig {
  std::vector<std::size_t> lines;  ///< Indexes into Config::lines.
  device::PotsPortConfig pots;     ///< Without its lines and its modem.
  bool caller_id = true;
  std::string alsa_playback;  ///< Empty for no sound card.
  std::string alsa_capture;
  std::optional<IsdnSettings> isdn;  ///< With these, only `lines` counts of the above.
};

struct Config {
  tr114::UserAgentConfig agent;
  std::string state_file;
  std::vector<tr114::LineConfig> lines;
  std::map<int, PortConfig> ports;  ///< By their numbers.
  PacketTap d_channel_tap;          ///< For the capture. It is not from the file.
};

/// An error names the file, the line and the key.
Result<Config> load_config(const std::string& path);

}  // namespace gm::iad
