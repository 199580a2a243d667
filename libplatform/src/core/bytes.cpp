#include "gm/platform/bytes.hpp"

#include <cstring>

namespace gm {

std::string to_hex(Bytes bytes) {
  constexpr std::string_view digits = "0123456789abcdef";
  std::string text(bytes.size() * 2, '0');
  char* out = text.data();
  for (const std::uint8_t byte : bytes) {
    *out++ = digits[byte >> 4];
    *out++ = digits[byte & 15];
  }
  return text;
}

std::string concat(std::initializer_list<std::string_view> parts) {
  std::size_t size = 0;
  for (const std::string_view part : parts) size += part.size();
  std::string text(size, '\0');
  char* out = text.data();
  for (const std::string_view part : parts) {
    if (part.size() == 1) {
      *out = part[0];
    } else if (!part.empty()) {
      std::memcpy(out, part.data(), part.size());
    }
    out += part.size();
  }
  return text;
}

}  // namespace gm
