#include <array>

#include "gm/platform/platform.hpp"

namespace gm {

std::uint64_t Random::next() {
  std::array<std::uint8_t, 8> bytes{};
  fill(bytes);
  std::uint64_t value = 0;
  for (const std::uint8_t byte : bytes) value = value << 8 | byte;
  return value;
}

std::uint64_t Random::below(std::uint64_t bound) {
  if (bound == 0) return 0;
  // The first 2^64 mod bound values would favour small results.
  const std::uint64_t least = (0 - bound) % bound;
  std::uint64_t value = next();
  while (value < least) value = next();
  return value % bound;
}

Duration Random::between(Duration low, Duration high) {
  if (high <= low) return low;
  return low + Duration(below(static_cast<std::uint64_t>((high - low).count()) + 1));
}

std::string Random::token(std::size_t length) {
  constexpr std::string_view alphabet = "abcdefghijkmnpqrstuvwxyz23456789";
  std::string text(length, '\0');
  fill({reinterpret_cast<std::uint8_t*>(text.data()), text.size()});
  for (char& c : text) c = alphabet[c & 31];
  return text;
}

}  // namespace gm
