// Numbers in network order, at any alignment.
#pragma once

#include <cstdint>

namespace gm::rtp::detail {

inline std::uint16_t read16(const std::uint8_t* at) {
  return static_cast<std::uint16_t>(at[0] << 8 | at[1]);
}

inline std::uint32_t read32(const std::uint8_t* at) {
  return std::uint32_t{read16(at)} << 16 | read16(at + 2);
}

/// Returns the place after the number.
inline std::uint8_t* write16(std::uint8_t* at, std::uint16_t value) {
  at[0] = static_cast<std::uint8_t>(value >> 8);
  at[1] = static_cast<std::uint8_t>(value);
  return at + 2;
}

inline std::uint8_t* write32(std::uint8_t* at, std::uint32_t value) {
  return write16(write16(at, static_cast<std::uint16_t>(value >> 16)), static_cast<std::uint16_t>(value));
}

/// How far timestamp `a` is after `b`, across a wrap.
inline std::int32_t after(std::uint32_t a, std::uint32_t b) {
  return static_cast<std::int32_t>(a - b);
}

}  // namespace gm::rtp::detail
