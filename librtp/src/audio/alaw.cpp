// The A-law of G.711, tables 1a and 1b.
#include <array>
#include <bit>

#include "gm/rtp/dsp.hpp"

namespace gm::rtp {
namespace {

constexpr unsigned even_bits = 0x55;

constexpr auto alaw_values = [] {
  std::array<std::int16_t, 256> values{};
  for (unsigned octet = 0; octet < values.size(); ++octet) {
    const unsigned code = octet ^ even_bits;
    const unsigned segment = (code >> 4) & 7;
    const int step = static_cast<int>((code & 15) << 4) + 8;
    const int magnitude = segment == 0 ? step : (step + 256) << (segment - 1);
    values[octet] = static_cast<std::int16_t>((code & 0x80) != 0 ? magnitude : -magnitude);
  }
  return values;
}();

}  // namespace

void encode_alaw(Samples in, std::span<std::uint8_t> out) {
  std::uint8_t* octet = out.data();
  for (const std::int16_t sample : in) {
    const unsigned magnitude = static_cast<unsigned>(sample < 0 ? ~sample : sample) >> 4;
    const auto segment = static_cast<unsigned>(std::bit_width(magnitude >> 4));
    const unsigned step = (segment == 0 ? magnitude : magnitude >> (segment - 1)) & 15;
    *octet++ = static_cast<std::uint8_t>(((sample < 0 ? 0 : 0x80) | segment << 4 | step) ^ even_bits);
  }
}

void decode_alaw(Bytes in, std::span<std::int16_t> out) {
  std::int16_t* sample = out.data();
  for (const std::uint8_t octet : in) *sample++ = alaw_values[octet];
}

}  // namespace gm::rtp
