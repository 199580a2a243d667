#include "text/text.hpp"

#include <algorithm>

namespace gm::tr114 {
namespace {

bool is_control_character(unsigned char c) {
  return c < ' ' || c == 0x7f;
}

}  // namespace

bool only_digits(std::string_view text) {
  return text.find_first_not_of("0123456789") == std::string_view::npos;
}

bool has_control_character(std::string_view text) {
  return std::any_of(text.begin(), text.end(), is_control_character);
}

std::string_view without_blanks(std::string_view text) {
  constexpr std::string_view blanks = " \t\r\n";
  text.remove_prefix(std::min(text.find_first_not_of(blanks), text.size()));
  return text.substr(0, text.find_last_not_of(blanks) + 1);
}

std::string printable(std::string_view text, std::size_t longest) {
  std::size_t size = std::min(text.size(), longest);
  while (size > 0 && size < text.size() && (text[size] & 0xc0) == 0x80) --size;
  std::string kept(text.substr(0, size));
  std::replace_if(kept.begin(), kept.end(), is_control_character, ' ');
  return kept;
}

}  // namespace gm::tr114
