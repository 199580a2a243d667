// The scanners for x86. portable.hpp says what each function does.
#pragma once

#include <immintrin.h>

#include "message/scan/portable.hpp"

// On single functions, so that no AVX2 instruction can get into code that other processors run.
#define GM_SIP_AVX2 gnu::target("avx2,bmi,bmi2")

namespace gm::sip::detail {

struct Sse2 : Portable {
  using Stops = BlockStops<Sse2>;

  template <Chars chars>
  static const char* span(const char* p, const char* limit) {
    while (limit - p >= 16) {
      const unsigned stops = ~mask(surely<chars>(load(p))) & 0xFFFF;
      if (stops == 0) {
        p += 16;
        continue;
      }
      p += __builtin_ctz(stops);
      if (!is(*p, chars)) return p;
      ++p;
    }
    while (p != limit && is(*p, chars)) ++p;
    return p;
  }

  static std::size_t find_colon(const char* p) {
    return static_cast<unsigned>(
        __builtin_ctz(mask(_mm_cmpeq_epi8(load(p), load(lanes.colon.data()))) | 0x10000));
  }

  static bool same_name(const char* a, const char* b, std::size_t size) {
    const __m128i case_bit = load(lanes.case_bit.data());
    const unsigned same =
        mask(_mm_cmpeq_epi8(_mm_or_si128(_mm_xor_si128(load(a), load(b)), case_bit), case_bit));
    return static_cast<unsigned>(__builtin_ctz(~same)) >= size;
  }

  static bool all_printable(const char* p, const char* limit) {
    if (limit - p < 16) return Portable::all_printable(p, limit);
    __m128i found = stop_bytes(limit - 16);
    for (; p < limit - 16; p += 16) found = _mm_or_si128(found, stop_bytes(p));
    return mask(found) == 0;
  }

  static std::uint64_t stop_mask(const char* p) {
    const auto quarter = [p](int offset) { return std::uint64_t{mask(stop_bytes(p + offset))} << offset; };
    return quarter(0) | quarter(16) | quarter(32) | quarter(48);
  }

 private:
  static __m128i load(const char* p) { return _mm_loadu_si128(reinterpret_cast<const __m128i*>(p)); }
  static unsigned mask(__m128i bytes) { return static_cast<unsigned>(_mm_movemask_epi8(bytes)); }
  static __m128i equal(__m128i bytes, char c) { return _mm_cmpeq_epi8(bytes, _mm_set1_epi8(c)); }

  /// With one added, DEL and all above it are negative or zero, and one signed comparison finds every stop.
  static __m128i stop_bytes(const char* p) {
    return _mm_cmpgt_epi8(load(lanes.above_space.data()), _mm_add_epi8(load(p), load(lanes.one.data())));
  }

  /// Moves the range to the top of the signed bytes, where one comparison finds it.
  static __m128i within(__m128i bytes, char first, char last) {
    const __m128i moved = _mm_add_epi8(bytes, _mm_set1_epi8(static_cast<char>(127 - last)));
    return _mm_cmpgt_epi8(moved, _mm_set1_epi8(static_cast<char>(126 - (last - first))));
  }

  /// SSE2 has no byte shuffle, so this marks the bulk of the class and leaves the rest to the table.
  template <Chars chars>
  static __m128i surely(__m128i bytes) {
    if constexpr (chars == Chars::Quoted) {
      return _mm_andnot_si128(_mm_or_si128(equal(bytes, '"'), equal(bytes, '\\')), within(bytes, ' ', '~'));
    }
    const __m128i letters = within(_mm_or_si128(bytes, _mm_set1_epi8(0x20)), 'a', 'z');
    return _mm_or_si128(letters, _mm_andnot_si128(equal(bytes, '/'), within(bytes, '-', '9')));
  }
};

struct Avx2 : Sse2 {
  using Stops = BlockStops<Avx2>;

  template <class Work, class... Arguments>
  [[gnu::noinline, gnu::flatten, GM_SIP_AVX2]] static auto run_flattened(Work work, Arguments... arguments) {
    return work(arguments...);
  }

  template <Chars chars>
  [[GM_SIP_AVX2]] static const char* span(const char* p, const char* limit) {
    const __m256i rows = _mm256_set1_epi64x(static_cast<long long>(0x8040201008040201));
    for (; limit - p >= 32; p += 32) {
      const __m256i bytes = load(p);
      // The shuffle gives 0 for bytes from 0x80, which are in no class.
      const __m256i column = _mm256_shuffle_epi8(load(nibble_table<chars>.data()), bytes);
      const __m256i row = _mm256_shuffle_epi8(
          rows, _mm256_srli_epi16(_mm256_and_si256(bytes, load(lanes.high_nibble.data())), 4));
      const unsigned stops = mask(_mm256_cmpeq_epi8(_mm256_and_si256(column, row), _mm256_setzero_si256()));
      if (stops != 0) [[likely]]
        return p + _tzcnt_u32(stops);
    }
    while (p != limit && is(*p, chars)) ++p;
    return p;
  }

  [[GM_SIP_AVX2]] static std::uint64_t stop_mask(const char* p) {
    return stops_in(p) | std::uint64_t{stops_in(p + 32)} << 32;
  }

 private:
  [[GM_SIP_AVX2]] static __m256i load(const void* p) {
    return _mm256_loadu_si256(static_cast<const __m256i*>(p));
  }
  [[GM_SIP_AVX2]] static unsigned mask(__m256i bytes) {
    return static_cast<unsigned>(_mm256_movemask_epi8(bytes));
  }

  [[GM_SIP_AVX2]] static unsigned stops_in(const char* p) {
    const __m256i moved = _mm256_add_epi8(load(p), load(lanes.one.data()));
    return mask(_mm256_cmpgt_epi8(load(lanes.above_space.data()), moved));
  }
};

}  // namespace gm::sip::detail
