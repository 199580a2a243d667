// Header lines, read without vectors: for rare lines, body parts, and requests that failed to parse.
#pragma once

#include <array>
#include <charconv>
#include <string_view>

#include "gm/sip/message.hpp"

namespace gm::sip::detail {

// The causes that refusal_status() tells apart, and those that the parser shares with the framer.
inline constexpr const char* too_large = "the message is too large";
inline constexpr const char* too_many_headers = "too many headers";
inline constexpr const char* other_version = "the version is not SIP/2.0";
inline constexpr const char* unknown_method_differs = "an unknown method differs from the one in CSeq";
inline constexpr const char* bad_content_length = "bad Content-Length";
inline constexpr const char* content_lengths_differ = "more than one Content-Length";

class Decimal {
 public:
  explicit Decimal(std::size_t value)
      : size_(static_cast<std::size_t>(std::to_chars(digits_.begin(), digits_.end(), value).ptr -
                                       digits_.data())) {}
  std::string_view text() const { return {digits_.data(), size_}; }

 private:
  std::array<char, 20> digits_{};
  std::size_t size_;
};

/// Removes one header with its folds and its line end from `lines`, and returns it without the line end.
std::string_view take_line(std::string_view& lines);

/// Splits `name: value`. Returns nothing if there is no colon, or the name is no token.
std::optional<Field> split_field(std::string_view line);

/// Where the first `separator` outside quotes and angle brackets is, or the size of the text.
std::size_t find_unquoted(std::string_view text, char separator);

}  // namespace gm::sip::detail
