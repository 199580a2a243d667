/// @file
/// Views of binary data, and the step between them and text.
#pragma once

#include <cstdint>
#include <initializer_list>
#include <span>
#include <string>
#include <string_view>

namespace gm {

using Bytes = std::span<const std::uint8_t>;

inline Bytes as_bytes(std::string_view text) {
  return {reinterpret_cast<const std::uint8_t*>(text.data()), text.size()};
}

inline std::string_view as_text(Bytes bytes) {
  return {reinterpret_cast<const char*>(bytes.data()), bytes.size()};
}

/// Two lower-case digits a byte.
std::string to_hex(Bytes bytes);

/// The parts one after the other, in one allocation.
std::string concat(std::initializer_list<std::string_view> parts);

/// Compares ASCII letters without regard to case, and all other bytes exactly.
constexpr bool iequals(std::string_view a, std::string_view b) {
  if (a.size() != b.size()) return false;
  for (std::size_t i = 0; i < a.size(); ++i) {
    if (a[i] == b[i]) continue;
    const int folded = a[i] | 0x20;
    if (folded != (b[i] | 0x20) || folded < 'a' || folded > 'z') return false;
  }
  return true;
}

}  // namespace gm
