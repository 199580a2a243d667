// The scanner for any processor, a machine word at a time. It defines what the vector scanners must do.
#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>
#include <cstring>

#include "message/scan/characters.hpp"

// A build for size gets each rule once, and plain loops.
#ifdef __OPTIMIZE_SIZE__
#define GM_SIP_FLATTEN
#define GM_SIP_UNROLL
#else
#define GM_SIP_FLATTEN gnu::flatten
#define GM_SIP_UNROLL _Pragma("GCC unroll 8")
#endif

namespace gm::sip::detail {

struct Portable {
  /// The first byte from `p` that is not of the class, or `limit`.
  template <Chars chars>
  static const char* span(const char* p, const char* limit) {
    for (; limit - p >= 8; p += 8) {
      GM_SIP_UNROLL
      for (int i = 0; i < 8; ++i) {
        if (!is(p[i], chars)) return p + i;
      }
    }
    while (p != limit && is(*p, chars)) ++p;
    return p;
  }

  /// The offset of the first colon in 16 bytes, or 16.
  static std::size_t find_colon(const char* p) {
    for (std::size_t i = 0; i < 16; i += sizeof(Word)) {
      const Word word = load(p + i) ^ each(':');
      // A borrow can only mark bytes behind the first match.
      if (const Word found = (word - each(1)) & ~word & each(0x80)) return i + first_byte(found);
    }
    return 16;
  }

  /// Whether the first `size` of 16 bytes are the same but for the bit that sets the case.
  static bool same_name(const char* a, const char* b, std::size_t size) {
    for (std::size_t i = 0; i < size; i += sizeof(Word)) {
      if (const Word differ = (load(a + i) ^ load(b + i)) & each(0xDF)) return i + first_byte(differ) >= size;
    }
    return true;
  }

  /// The first byte from `p` that is not printable ASCII, or `limit`.
  static const char* find_stop(const char* p, const char* limit) {
    for (; limit - p >= static_cast<std::ptrdiff_t>(4 * sizeof(Word)); p += 4 * sizeof(Word)) {
      GM_SIP_UNROLL
      for (std::size_t i = 0; i < 4 * sizeof(Word); i += sizeof(Word)) {
        // Only a stop carries or borrows, so the lowest bit set is in the first.
        const Word word = load(p + i);
        if (const Word found = ((word + each(1)) | (word - each(0x20))) & each(0x80))
          return p + i + first_byte(found);
      }
    }
    while (p != limit && is_printable(*p)) ++p;
    return p;
  }

  /// Whether find_stop() would find nothing. It is made for texts of a line or less.
  static bool all_printable(const char* p, const char* limit) {
    if (limit - p < static_cast<std::ptrdiff_t>(sizeof(Word))) return find_stop(p, limit) == limit;
    const auto stops = [](Word word) { return (word + each(1)) | (word - each(0x20)); };
    Word found = stops(load(limit - sizeof(Word)));
    for (; p < limit - sizeof(Word); p += sizeof(Word)) found |= stops(load(p));
    return (found & each(0x80)) == 0;
  }

  /// The first control character from `p`, or `limit`.
  static const char* find_control(const char* p, const char* limit) {
    p = find_stop(p, limit);
    while (p != limit && !is_control(*p)) p = find_stop(p + 1, limit);
    return p;
  }

  /// find_stop() for one line after the other. A stop that is not the line's CRLF ends the run.
  class Stops {
   public:
    Stops(const char* /*line*/, const char* limit) : limit_(limit) {}
    const char* next(const char* line) const { return find_stop(line, limit_); }

   private:
    const char* limit_;
  };

  /// Runs `work` as a function of its own, with all that it calls inlined, in the scanner's instruction set.
  template <class Work, class... Arguments>
  [[gnu::noinline, GM_SIP_FLATTEN]] static auto run_flattened(Work work, Arguments... arguments) {
    return work(arguments...);
  }

 private:
  using Word = std::size_t;

  static constexpr Word each(unsigned byte) { return ~Word{0} / 255 * byte; }
  static std::size_t first_byte(Word bits) { return static_cast<std::size_t>(std::countr_zero(bits)) / 8; }

  /// The first byte in memory becomes the lowest, so that carries run towards later bytes.
  static Word load(const char* p) {
    Word word;
    std::memcpy(&word, p, sizeof word);
    if constexpr (std::endian::native == std::endian::little) return word;
    if constexpr (sizeof word == 4) return __builtin_bswap32(static_cast<std::uint32_t>(word));
    return static_cast<Word>(__builtin_bswap64(word));
  }
};

/// Finds the stops, which are the bytes that are not printable ASCII, for a scanner whose `stop_mask` marks
/// 64 bytes at once. At least 64 bytes lie before the limit.
template <class Scan>
class BlockStops {
 public:
  BlockStops(const char* line, const char* limit) : limit_(limit) { load(line); }

  const char* next(const char* line) {
    while (mask_ == 0) load(block_ + 64 < line ? line : block_ + 64);
    const char* stop = block_ + std::countr_zero(mask_);
    // The LF is the next bit, unless it lies in the next block, which then starts behind it.
    mask_ &= mask_ - 1;
    mask_ &= mask_ - 1;
    return stop;
  }

 private:
  void load(const char* p) {
    block_ = p;
    const std::ptrdiff_t left = limit_ - p;
    if (left >= 64) [[likely]] {
      mask_ = Scan::stop_mask(p);
    } else {
      // The last block is loaded so that it ends with the input, and the limit counts as a stop.
      mask_ = (Scan::stop_mask(limit_ - 64) >> 1 | 1ULL << 63) >> (63 - left);
    }
  }

  const char* limit_;
  const char* block_ = nullptr;
  std::uint64_t mask_ = 0;
};

}  // namespace gm::sip::detail
