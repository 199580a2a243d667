// The character classes of RFC 3261 25.1, built at compile time.
#pragma once

#include <array>
#include <cstdint>
#include <string_view>

#include "gm/platform/detail/text.hpp"

namespace gm::sip::detail {

enum class Chars : std::uint8_t {
  // These hold all letters, digits, `-` and `.`, and no byte above 0x7E; the scanners rely on both.
  Token,
  Word,
  Host,
  User,  // The URI classes leave out `%`, so that an escape stops the scan and gets checked.
  Password,
  UriParam,
  UriHeader,
  Uric,
  Quoted,
  // These are only tested a byte at a time.
  Alpha,
  Hex,
  Space,      // With CR and LF, which start a fold.
  UriOdd,     // Ends a run in a URI without ending the part: an escape, or something forgiven.
  LooseValue  // Not in a token, but sent in unquoted parameter values: IPv6, base64, URIs.
};

constexpr bool belongs(int byte, Chars chars) {
  const auto among = [byte](std::string_view set) { return set.find(static_cast<char>(byte)) != set.npos; };
  const bool alpha = (byte | 0x20) >= 'a' && (byte | 0x20) <= 'z';
  const bool alphanum = alpha || (byte >= '0' && byte <= '9');
  const bool token = alphanum || among("-.!%*_+`'~");
  const bool unreserved = alphanum || among("-_.!~*'()");
  switch (chars) {
    case Chars::Token: return token;
    case Chars::Word: return token || among("()<>:\\\"/[]?{}");
    case Chars::Host: return alphanum || among("-._");
    case Chars::User: return unreserved || among("&=+$,;?/");
    case Chars::Password: return unreserved || among("&=+$,");
    case Chars::UriParam: return unreserved || among("[]/:&+$");
    case Chars::UriHeader: return unreserved || among("[]/?:+$");
    case Chars::Uric: return unreserved || among(";/?:@&=+$,[]");
    case Chars::Quoted: return byte >= 0x20 && byte < 0x7F && !among("\"\\");
    case Chars::Alpha: return alpha;
    case Chars::Hex: return among("0123456789abcdefABCDEF");
    case Chars::Space: return among(" \t\r\n");
    case Chars::UriOdd: return byte >= 0x80 || among("%#^`{|}");
    case Chars::LooseValue: return byte >= 0x80 || among(":[]/=@#$&?^{|}");
  }
  return false;
}

/// For each byte, a bit for each class.
extern const std::array<std::uint16_t, 256> char_classes;

inline bool is(char c, Chars chars) {
  return (char_classes[static_cast<unsigned char>(c)] & (1U << static_cast<unsigned>(chars))) != 0;
}

constexpr bool is_digit(char c) {
  return static_cast<unsigned char>(c - '0') < 10;
}

constexpr bool is_blank(char c) {
  return c == ' ' || c == '\t';
}

constexpr bool is_control(char c) {
  return static_cast<unsigned char>(c) < 0x20 || c == 0x7F;
}

constexpr bool is_printable(char c) {
  return static_cast<unsigned char>(c - 0x20) < 0x5F;
}

inline std::string_view view(const char* begin, const char* end) {
  return {begin, static_cast<std::size_t>(end - begin)};
}

using gm::detail::trim;

/// Vectors with one byte in every lane. They are defined out of sight, because g++ 12 would otherwise build
/// each from a register at every use, in three instructions where a memory operand needs none.
struct alignas(32) Lanes {
  std::array<char, 32> one, above_space, colon, case_bit, high_nibble;
};
extern const Lanes lanes;

/// A class for a byte shuffle: entry `low` has bit `high` set if the byte `high * 16 + low` belongs.
template <Chars chars>
alignas(32) inline constexpr std::array<std::uint8_t, 32> nibble_table = [] {
  std::array<std::uint8_t, 32> table{};
  for (int byte = 0; byte < 128; ++byte) {
    if (belongs(byte, chars)) table[byte % 16] |= static_cast<std::uint8_t>(1 << (byte / 16));
    table[16 + byte % 16] = table[byte % 16];
  }
  return table;
}();

}  // namespace gm::sip::detail
