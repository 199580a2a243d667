// Finding where a line ends, many bytes at a time and never past the input.
#pragma once

#include <bit>
#include <cstdint>
#include <cstring>

#ifdef __SSE2__
#include <emmintrin.h>
#endif

namespace gm::sdp::detail {

/// The first byte that is CR or below, or `end`.
inline const char* find_control(const char* at, const char* end) {
#ifdef __SSE2__
  for (; end - at >= 16; at += 16) {
    const __m128i bytes = _mm_loadu_si128(reinterpret_cast<const __m128i*>(at));
    const __m128i low = _mm_cmpeq_epi8(_mm_min_epu8(bytes, _mm_set1_epi8('\r')), bytes);
    if (const auto hits = static_cast<unsigned>(_mm_movemask_epi8(low))) return at + std::countr_zero(hits);
  }
#endif
  constexpr std::size_t ones = ~std::size_t{0} / 255;
  for (; static_cast<std::size_t>(end - at) >= sizeof ones; at += sizeof ones) {
    std::size_t word = 0;
    std::memcpy(&word, at, sizeof word);
    if ((word - ones * ('\r' + 1)) & ~word & ones * 0x80) break;
  }
  while (at != end && static_cast<unsigned char>(*at) > '\r') ++at;
  return at;
}

/// The first CR, LF or NUL, or `end`.
inline const char* find_line_end(const char* at, const char* end) {
  for (;; ++at) {
    at = find_control(at, end);
    if (at == end || *at == '\r') [[likely]]
      return at;
    if (*at == '\n' || *at == '\0') return at;
  }
}

}  // namespace gm::sdp::detail
