// gm-iad's configuration file. docs/configuration.md describes the keys.
#pragma once

#include <map>

#include "gm/device/exchange.hpp"
#include "isdn_settings.hpp"
#include "network_settings.hpp"

namespace gm::iad {

inline constexpr int most_ports = 99;

/// A place in Config::lines.
using LineIndex = std::size_t;

struct LineSettings {
  std::size_t network = 0;  ///< A place in Config::networks.
  std::string name;
  tr114::LineConfig account;
  device::LineOptions options;
  std::string number_place;  ///< In the file, for what only the library can find wrong.
  std::string prefix_place;
};

struct PortConfig {
  std::string place;  ///< In the file.
  std::vector<LineIndex> lines;
  std::vector<LineIndex> outgoing;
  device::Extension extension;  ///< Without its lines.
  device::PotsPortConfig pots;  ///< Without its modem.
  bool caller_id = true;
  std::optional<int> dahdi_channel;  ///< With one, the port has no handset.
  std::string alsa_playback;         ///< Empty for no sound card.
  std::string alsa_capture;
  std::optional<IsdnSettings> isdn;  ///< With these, only the lines and the extension count of the above.
};

/// The numbers that begin in a certain way, in global form where they have one.
struct NumberRange {
  bool contains(std::string_view number) const {
    return number.starts_with(beginning) && (except.empty() || !number.starts_with(except));
  }
  std::string beginning;
  std::string except;
};

struct OutgoingRule {
  NumberRange destination;
  std::vector<int> from_ports;    ///< Empty means all.
  std::optional<LineIndex> line;  ///< Without one the call is barred.
};

struct IncomingRule {
  NumberRange caller;
  bool withheld = false;  ///< The rule is only for callers without a number.
  std::optional<LineIndex> line;
  std::vector<int> ports_to_ring;
  device::IncomingDecision decision;  ///< Without its ports.
};

struct CallRules {
  std::vector<OutgoingRule> outgoing;
  std::vector<IncomingRule> incoming;
  bool asks_script = false;  ///< An incoming call that no rule matches waits for the command `decide`.
};

struct Config {
  std::vector<NetworkSettings> networks;
  std::string state_file;
  std::vector<LineSettings> lines;
  std::map<int, PortConfig> ports;  ///< By their numbers.
  device::ExchangeConfig exchange;
  std::string digit_map_place;
  std::string internal_prefix_place;
  CallRules rules;
  bool reports_records = false;
  PacketTap d_channel_tap;  ///< For the capture. It is not from the file.
};

/// An error names the file, the line and the key.
Result<Config> load_config(const std::string& path);

}  // namespace gm::iad
