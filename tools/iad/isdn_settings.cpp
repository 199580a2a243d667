#include "isdn_settings.hpp"

#include "gm/platform/build_info.hpp"
#include "text_file.hpp"

namespace gm::iad {

std::optional<IsdnSettings> read_isdn_settings(Settings& table, std::size_t lines) {
  const auto socket = table.path("isdn");
  const auto card = table.integer("misdn", 0, 63);
  if (!socket && !card) return std::nullopt;
  if (socket && card) table.refuse("misdn", "a port has isdn or misdn, not both");
  if (!GM_WITH_ISDN)
    table.refuse(socket ? "isdn" : "misdn", "gm-iad was built without ISDN (GM_WITH_ISDN=OFF)");
  table.allow_only(words("number", "name", "extension", "outgoing", "in_all_ports", "isdn", "point_to_point",
                         "msns", "wideband", "pstn_xml", "misdn"));

  IsdnSettings settings{.socket = socket.value_or(""), .misdn_card = card};
  if (table.flag("point_to_point").value_or(false)) settings.port.mode = device::IsdnMode::PointToPoint;
  settings.port.pstn_xml = table.flag("pstn_xml").value_or(true);
  settings.port.wideband = table.flag("wideband").value_or(false);
  if (settings.port.wideband && !GM_WITH_SPANDSP) {
    table.refuse("wideband", "gm-iad was built without spandsp (GM_WITH_SPANDSP=OFF)");
  }
  for (const std::string& digits : table.texts("msns").value_or(std::vector<std::string>(lines))) {
    if (digits.size() > 20 || !only_digits(digits)) {
      table.refuse("msns", "an MSN is up to 20 digits");
    }
    settings.port.msns.push_back({.digits = digits});
  }
  if (settings.port.msns.size() != lines) {
    table.refuse("msns", "give one for each of the port's lines, of which it has " + std::to_string(lines));
  }
  return settings;
}

}  // namespace gm::iad
