#include "text/text.hpp"

#include <algorithm>

namespace gm::tr114 {
namespace {

bool is_control_character(unsigned char c) {
  return c < ' ' || c == 0x7f;
}

}  // namespace

bool has_control_character(std::string_view text) {
  return std::ranges::any_of(text, is_control_character);
}

std::string printable(std::string_view text, std::size_t longest) {
  std::size_t size = std::min(text.size(), longest);
  while (size > 0 && size < text.size() && (text[size] & 0xc0) == 0x80) --size;
  std::string kept(text.substr(0, size));
  std::replace_if(kept.begin(), kept.end(), is_control_character, ' ');
  return kept;
}

}  // namespace gm::tr114
