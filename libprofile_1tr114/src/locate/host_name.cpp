#include "locate/host_name.hpp"

#include <algorithm>

namespace gm::tr114 {

bool is_host_name(std::string_view text) {
  if (text.empty() || text.size() > 253 || text.front() == '.' || text.find("..") != std::string_view::npos) {
    return false;
  }
  const auto is_digit = [](char c) { return c >= '0' && c <= '9'; };
  const auto is_letter = [](char c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z'); };
  // The last label starts with a letter, so a mistyped address is not taken for a name (RFC 3261 25.1).
  if (text.back() == '.') text.remove_suffix(1);
  if (is_digit(text[text.rfind('.') + 1])) return false;
  return std::ranges::all_of(text,
                             [&](char c) { return is_digit(c) || is_letter(c) || c == '-' || c == '.'; });
}

}  // namespace gm::tr114
