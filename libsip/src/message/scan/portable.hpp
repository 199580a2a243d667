// The scanner for any processor, a machine word at a time. It defines what the vector scanners must do.
#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>
#include <cstring>

#include "message/scan/characters.hpp"

namespace gm::sip::detail {

struct Portable {
  /// The first byte from `p` that is not of the class, or `limit`.
  template <Chars chars>
  static const char* span(const char* p, const char* limit) {
    for (; limit - p >= 8; p += 8) {
#pragma GCC unroll 8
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

  /// Finds control characters, and so the ends of lines.
  class Controls {
   public:
    Controls(const char* /*begin*/, const char* limit) : limit_(limit) {}

    /// The first at or after `p`, or the limit. From call to call, `p` only moves forward.
    const char* next(const char* p) const {
      for (; limit_ - p >= static_cast<std::ptrdiff_t>(2 * sizeof(Word)); p += 2 * sizeof(Word)) {
        if (const Word found = controls(load(p))) return p + first_byte(found);
        if (const Word found = controls(load(p + sizeof(Word)))) return p + sizeof(Word) + first_byte(found);
      }
      while (p != limit_ && !is_control(*p)) ++p;
      return p;
    }

   private:
    const char* limit_;
  };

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

  /// The lowest bit set is in the first byte that is below 0x20 or is 0x7F.
  static Word controls(Word word) {
    const Word deletes = (word & each(0x7F)) + each(1);
    return ((word - each(0x20)) | deletes) & ~word & each(0x80);
  }
};

/// Controls for a scanner whose `control_mask` marks 64 bytes at once. The input has at least 64 bytes.
template <class Scan>
class BlockControls {
 public:
  BlockControls(const char* begin, const char* limit) : limit_(limit) { load(begin); }

  const char* next(const char* p) {
    if (p - block_ >= 64) load(p);
    std::uint64_t ahead = mask_ >> (p - block_);
    while (ahead == 0) {
      p = block_ + 64;
      load(p);
      ahead = mask_;
    }
    return p + std::countr_zero(ahead);
  }

 private:
  void load(const char* p) {
    block_ = p;
    const std::ptrdiff_t left = limit_ - p;
    if (left >= 64) [[likely]] {
      mask_ = Scan::control_mask(p);
    } else {
      // The last block is loaded so that it ends with the input, and the limit counts as a control.
      mask_ = (Scan::control_mask(limit_ - 64) >> 1 | 1ULL << 63) >> (63 - left);
    }
  }

  const char* limit_;
  const char* block_ = nullptr;
  std::uint64_t mask_ = 0;
};

}  // namespace gm::sip::detail
