/// @file
/// Small jobs on text that several libraries share.
#pragma once

#include <array>
#include <cstdint>
#include <string_view>

namespace gm::detail {

/// Also true of an empty text.
bool only_digits(std::string_view text);

/// Without spaces, tabs and line ends around it.
inline std::string_view trim(std::string_view text) {
  const auto is_space = [](char c) { return c <= ' ' && (c == ' ' || c == '\t' || c == '\r' || c == '\n'); };
  while (!text.empty() && is_space(text.front())) text.remove_prefix(1);
  while (!text.empty() && is_space(text.back())) text.remove_suffix(1);
  return text;
}

/// A number as text, without an allocation.
class Decimal {
 public:
  explicit Decimal(std::uint64_t value) {
    do digits_[--first_] = static_cast<char>('0' + value % 10);
    while ((value /= 10) != 0);
  }
  std::string_view text() const { return {digits_.data() + first_, digits_.size() - first_}; }

 private:
  std::array<char, 20> digits_;
  std::size_t first_ = digits_.size();
};

}  // namespace gm::detail
