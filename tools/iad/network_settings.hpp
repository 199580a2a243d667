// The keys that describe a provider's network: at the top of the file, or in a [[network]].
#pragma once

#include "gm/tr114/user_agent.hpp"
#include "settings.hpp"

namespace gm::iad {

struct NetworkSettings {
  std::string name;  ///< Empty for the one at the top of the file.
  tr114::UserAgentConfig agent;
  bool takes_emergency_calls = false;  ///< Also from ports that have none of its lines.
  std::string place;                   ///< In the file, for what only the library can find wrong.
};

/// With `more` after them.
std::vector<std::string_view> network_keys(std::initializer_list<std::string_view> more = {});
NetworkSettings read_network(Settings& table);

/// Leaves `codecs` as they are if the table has no such key.
void read_codecs(Settings& table, std::vector<rtp::Codec>& codecs);

}  // namespace gm::iad
