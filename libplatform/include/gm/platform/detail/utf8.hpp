/// @file
/// Checks that a text is UTF-8.
#pragma once

#include <cstdint>
#include <string_view>

namespace gm::detail {

enum class Utf8Rules : std::uint8_t {
  Unicode,     ///< It has no overlong form, no surrogate and nothing above U+10FFFF (RFC 3629 4).
  SipGrammar,  ///< Any lead byte with its continuation bytes will do, up to six in all (RFC 3261 25.1).
};

inline bool is_utf8_continuation(char byte) {
  return (byte & 0xc0) == 0x80;
}

/// The offset of the first character that breaks the rules, or the size of the text.
std::size_t find_bad_utf8(std::string_view text, Utf8Rules rules);

}  // namespace gm::detail
