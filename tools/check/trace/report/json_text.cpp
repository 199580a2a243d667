#include "trace/report/json_text.hpp"

#include <algorithm>
#include <bit>
#include <utility>

#include "ladder.hpp"

namespace gm::check {

std::string json_text(const nlohmann::ordered_json& value) {
  std::string text = value.dump(-1, ' ', false, nlohmann::ordered_json::error_handler_t::replace);
  if (ladder::printable(text) == text) return text;
  std::string escaped;
  for (std::size_t at = 0; at < text.size();) {
    const std::size_t length = std::max(1, std::countl_one(static_cast<unsigned char>(text[at])));
    const std::string character = text.substr(std::exchange(at, at + length), length);
    if (ladder::printable(character) == character) {
      escaped += character;
    } else {
      const std::string quoted = nlohmann::ordered_json(character).dump(-1, ' ', true);
      escaped += quoted.substr(1, quoted.size() - 2);
    }
  }
  return escaped;
}

}  // namespace gm::check
