#include "gm/platform/detail/utf8.hpp"

#include <algorithm>
#include <bit>

namespace gm::detail {
namespace {

/// Whether a lead byte and its continuation bytes are the shortest form of a Unicode scalar value.
bool is_unicode_scalar(std::string_view sequence) {
  constexpr char32_t least_of_length[] = {0, 0, 0x80, 0x800, 0x10000};
  if (sequence.size() >= std::size(least_of_length)) return false;
  char32_t code = static_cast<unsigned char>(sequence.front()) & (0x7fU >> sequence.size());
  for (const char next : sequence.substr(1)) code = code << 6 | (static_cast<unsigned char>(next) & 0x3fU);
  return code >= least_of_length[sequence.size()] && code <= 0x10ffff && (code < 0xd800 || code > 0xdfff);
}

}  // namespace

std::size_t find_bad_utf8(std::string_view text, Utf8Rules rules) {
  constexpr std::size_t longest = 6;
  for (std::size_t at = 0; at < text.size();) {
    const auto length = static_cast<std::size_t>(std::countl_one(static_cast<unsigned char>(text[at])));
    if (length == 0) {
      ++at;
      continue;
    }
    if (length == 1 || length > longest || length > text.size() - at) return at;
    const std::string_view sequence = text.substr(at, length);
    if (!std::ranges::all_of(sequence.substr(1), is_utf8_continuation)) return at;
    if (rules == Utf8Rules::Unicode && !is_unicode_scalar(sequence)) return at;
    at += length;
  }
  return text.size();
}

}  // namespace gm::detail
