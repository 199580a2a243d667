#include "common/shown_number.hpp"

#include "gm/platform/detail/text.hpp"

namespace gm::device {

std::string ShownNumber::with_prefix() const {
  return (form == Form::National ? "0" : form == Form::International ? "00" : "") + keys;
}

ShownNumber shown_number(std::string_view number, std::string_view country_code) {
  constexpr std::string_view visual_separators = " -./()";
  const bool has_plus = number.starts_with('+');
  std::string keys(number.substr(has_plus ? 1 : 0));
  std::erase_if(keys, [&](char c) { return visual_separators.find(c) != std::string_view::npos; });
  if (keys.empty() || keys.find_first_not_of("0123456789*#") != std::string::npos) return {};
  // No country code starts with 0, and no national number does.
  if (!has_plus || keys.starts_with('0') || !gm::detail::only_digits(keys)) return {.keys = keys};
  const bool at_home = !country_code.empty() && keys.starts_with(country_code) &&
                       keys.size() > country_code.size() && keys[country_code.size()] != '0';
  if (at_home) return {ShownNumber::Form::National, keys.substr(country_code.size())};
  return {ShownNumber::Form::International, keys};
}

}  // namespace gm::device
