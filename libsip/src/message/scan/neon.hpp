// The scanner for little-endian AArch64. portable.hpp says what each function does.
#pragma once

#include <arm_neon.h>

#include "message/scan/portable.hpp"

namespace gm::sip::detail {

struct Neon : Portable {
  using Stops = BlockStops<Neon>;

  template <Chars chars>
  static const char* span(const char* p, const char* limit) {
    for (; limit - p >= 16; p += 16) {
      const uint8x16_t bytes = load(p);
      const uint8x16_t column =
          vqtbl1q_u8(vld1q_u8(nibble_table<chars>.data()), vandq_u8(bytes, vdupq_n_u8(15)));
      // The shift gives 0 for bytes from 0x80, which are in no class.
      const uint8x16_t row = vshlq_u8(vdupq_n_u8(1), vreinterpretq_s8_u8(vshrq_n_u8(bytes, 4)));
      const std::size_t size = first_set(vceqzq_u8(vandq_u8(column, row)));
      if (size < 16) return p + size;
    }
    while (p != limit && is(*p, chars)) ++p;
    return p;
  }

  static std::size_t find_colon(const char* p) { return first_set(vceqq_u8(load(p), vdupq_n_u8(':'))); }

  static bool same_name(const char* a, const char* b, std::size_t size) {
    return first_set(vtstq_u8(veorq_u8(load(a), load(b)), vdupq_n_u8(0xDF))) >= size;
  }

  static std::uint64_t stop_mask(const char* p) {
    const auto quarter = [p](int offset) {
      const uint8x16_t bytes = load(p + offset);
      const uint8x16_t found = vcgtq_u8(vsubq_u8(bytes, vdupq_n_u8(0x20)), vdupq_n_u8(0x5E));
      return vandq_u8(found, vreinterpretq_u8_u64(vdupq_n_u64(0x8040201008040201)));
    };
    // Three rounds of pairwise sums gather eight weighted bytes into one.
    const uint8x16_t sums =
        vpaddq_u8(vpaddq_u8(quarter(0), quarter(16)), vpaddq_u8(quarter(32), quarter(48)));
    return vgetq_lane_u64(vreinterpretq_u64_u8(vpaddq_u8(sums, sums)), 0);
  }

 private:
  static uint8x16_t load(const char* p) { return vld1q_u8(reinterpret_cast<const std::uint8_t*>(p)); }

  /// The first lane that is all ones, or 16. Narrowing leaves four bits of each lane.
  static std::size_t first_set(uint8x16_t matches) {
    const std::uint64_t bits =
        vget_lane_u64(vreinterpret_u64_u8(vshrn_n_u16(vreinterpretq_u16_u8(matches), 4)), 0);
    return static_cast<std::size_t>(std::countr_zero(bits)) / 4;
  }
};

}  // namespace gm::sip::detail
