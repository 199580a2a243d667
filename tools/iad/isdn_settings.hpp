// The keys of a [[port]] that make it an ISDN port.
#pragma once

#include <optional>

#include "gm/device/isdn.hpp"
#include "settings.hpp"

namespace gm::iad {

struct IsdnSettings {
  std::string socket;
  std::optional<int> misdn_card;  ///< In place of the socket.
  device::IsdnPortConfig port;    ///< With an MSN for each line, which lacks the line's id.
};

/// None if the table has neither of the keys `isdn` and `misdn`.
std::optional<IsdnSettings> read_isdn_settings(Settings& table, std::size_t lines);

}  // namespace gm::iad
