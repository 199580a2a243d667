#include "text/text.hpp"

#include <algorithm>

#include "gm/platform/detail/utf8.hpp"

namespace gm::tr114 {
namespace {

bool is_control_character(unsigned char c) {
  return c < ' ' || c == 0x7f;
}

bool is_utf8(std::string_view text) {
  return gm::detail::find_bad_utf8(text, gm::detail::Utf8Rules::Unicode) == text.size();
}

std::string utf8_from_windows_1252(std::string_view text) {
  // These are the bytes 0x80 to 0x9f, of which five have no meaning. All others are as in Latin-1.
  constexpr std::u16string_view upper_controls = u"€\ufffd‚ƒ„…†‡ˆ‰Š‹Œ\ufffdŽ\ufffd\ufffd‘’“”•–—˜™š›œ\ufffdžŸ";
  static_assert(upper_controls.size() == 32);
  std::string result;
  for (const unsigned char byte : text) {
    const unsigned code = byte >= 0x80 && byte < 0xa0 ? upper_controls[byte - 0x80] : byte;
    if (code < 0x80) {
      result += static_cast<char>(code);
      continue;
    }
    if (code < 0x800) {
      result += static_cast<char>(0xc0 | code >> 6);
    } else {
      result += static_cast<char>(0xe0 | code >> 12);
      result += static_cast<char>(0x80 | (code >> 6 & 0x3f));
    }
    result += static_cast<char>(0x80 | (code & 0x3f));
  }
  return result;
}

}  // namespace

bool has_control_character(std::string_view text) {
  return std::ranges::any_of(text, is_control_character);
}

std::string printable(std::string_view text, std::size_t longest) {
  std::string kept = is_utf8(text) ? std::string(text) : utf8_from_windows_1252(text);
  if (kept.size() > longest) {
    while (longest > 0 && gm::detail::is_utf8_continuation(kept[longest])) --longest;
    kept.resize(longest);
    kept.shrink_to_fit();
  }
  std::replace_if(kept.begin(), kept.end(), is_control_character, ' ');
  return kept;
}

}  // namespace gm::tr114
