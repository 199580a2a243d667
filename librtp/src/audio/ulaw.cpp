// The µ-law of G.711, tables 2a and 2b.
#include <algorithm>
#include <array>
#include <bit>

#include "gm/rtp/dsp.hpp"

namespace gm::rtp {
namespace {

// With this added to a magnitude, each segment begins at a power of two.
constexpr int bias = 132;

constexpr auto ulaw_values = [] {
  std::array<std::int16_t, 256> values{};
  for (unsigned octet = 0; octet < values.size(); ++octet) {
    const unsigned code = octet ^ 0xFF;
    const int magnitude = ((static_cast<int>(code & 15) * 8 + bias) << ((code >> 4) & 7)) - bias;
    values[octet] = static_cast<std::int16_t>((code & 0x80) != 0 ? -magnitude : magnitude);
  }
  return values;
}();

}  // namespace

void encode_ulaw(Samples in, std::span<std::uint8_t> out) {
  std::uint8_t* octet = out.data();
  for (const std::int16_t sample : in) {
    const auto biased = static_cast<unsigned>(std::min((sample < 0 ? -sample : sample) + bias, 32767));
    const auto segment = static_cast<unsigned>(std::bit_width(biased >> 8));
    const unsigned step = (biased >> (segment + 3)) & 15;
    *octet++ = static_cast<std::uint8_t>(((sample < 0 ? 0x80 : 0) | segment << 4 | step) ^ 0xFF);
  }
}

void decode_ulaw(Bytes in, std::span<std::int16_t> out) {
  std::int16_t* sample = out.data();
  for (const std::uint8_t octet : in) *sample++ = ulaw_values[octet];
}

}  // namespace gm::rtp
