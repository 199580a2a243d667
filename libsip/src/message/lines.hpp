// Header lines, read without vectors: for rare lines, body parts, and requests that failed to parse.
#pragma once

#include <string_view>

#include "gm/platform/detail/text.hpp"
#include "gm/sip/message.hpp"

namespace gm::sip::detail {

/// Whether no message can begin with this octet: a control character, a space, or one outside ASCII.
constexpr bool is_stray_octet(char octet) {
  const auto value = static_cast<unsigned char>(octet);
  return value <= ' ' || value >= 0x7f;
}

/// No keep-alive word is longer than this.
inline constexpr std::size_t longest_stray_word = 32;
/// Some peers send a word such as `jaK` as their keep-alive. It ends with a NUL or a line end, before the
/// colon or slash that every start line has. Returns the word's size, 0 if `text` begins with none, or
/// nothing if it is too short to tell.
std::optional<std::size_t> stray_word_size(std::string_view text);

// The causes that refusal_status() tells apart, and those that the parser shares with the framer.
inline constexpr const char* too_large = "the message is too large";
inline constexpr const char* too_many_headers = "too many headers";
inline constexpr const char* other_version = "the version is not SIP/2.0";
inline constexpr const char* unknown_method_differs = "an unknown method differs from the one in CSeq";
inline constexpr const char* bad_content_length = "bad Content-Length";
inline constexpr const char* content_lengths_differ = "more than one Content-Length";

using gm::detail::Decimal;

/// Removes one header with its folds and its line end from `lines`, and returns it without the line end.
std::string_view take_line(std::string_view& lines);

/// Splits `name: value`. Returns nothing if there is no colon, or the name is no token.
std::optional<Field> split_field(std::string_view line);

/// Where the first `separator` outside quotes and angle brackets is, or the size of the text.
std::size_t find_unquoted(std::string_view text, char separator);

}  // namespace gm::sip::detail
