#include "call/received_keys.hpp"

#include <charconv>

#include "gm/sip/body.hpp"

namespace gm::tr114 {
namespace {

std::string_view without_blanks(std::string_view text) {
  constexpr std::string_view blanks = " \t\r\n";
  text.remove_prefix(std::min(text.find_first_not_of(blanks), text.size()));
  return text.substr(0, text.find_last_not_of(blanks) + 1);
}

// Peers write either the key itself or its event code of RFC 4733, such as `10` for `*`.
std::optional<char> key_named(std::string_view name) {
  constexpr std::string_view keys = "0123456789*#ABCD";
  for (std::size_t i = 0; i < keys.size(); ++i) {
    if (iequals(name, keys.substr(i, 1))) return keys[i];
  }
  std::size_t code = keys.size();
  const char* const end = name.data() + name.size();
  const bool is_number = std::from_chars(name.data(), end, code).ptr == end;
  return is_number && code < keys.size() ? std::optional(keys[code]) : std::nullopt;
}

std::optional<char> key_in_dtmf_relay(std::string_view text) {
  while (!text.empty()) {
    const std::string_view line = text.substr(0, text.find('\n'));
    text.remove_prefix(std::min(line.size() + 1, text.size()));
    const std::size_t equals = line.find('=');
    if (equals != std::string_view::npos && iequals(without_blanks(line.substr(0, equals)), "Signal")) {
      return key_named(without_blanks(line.substr(equals + 1)));
    }
  }
  return std::nullopt;
}

}  // namespace

std::optional<char> key_in_info(const sip::MessageView& info, const Limits& limits) {
  if (const auto part = sip::find_part(info, "application/dtmf-relay", limits); part && *part) {
    return key_in_dtmf_relay((*part)->content);
  }
  if (const auto part = sip::find_part(info, "application/dtmf", limits); part && *part) {
    return key_named(without_blanks((*part)->content));
  }
  return std::nullopt;
}

bool ReceivedKeys::is_new_press(const DigitEvent& key, TimePoint now) {
  // An INFO is sent when the key is let go, and a telephone event when it is pressed.
  constexpr Duration longest_press = std::chrono::seconds(1);
  const bool repeats =
      key.key == last_key_ && key.by_info != last_by_info_ && now - last_time_ <= longest_press;
  last_key_ = repeats ? '\0' : key.key;
  last_by_info_ = key.by_info;
  last_time_ = now;
  return !repeats;
}

}  // namespace gm::tr114
