// Reading the bit streams of H.261 and H.263. The values of their code words, here and in h261.cpp and
// h263.cpp, are the standards'; they were looked up in the tables of FFmpeg's libavcodec.
#pragma once

#include <algorithm>
#include <optional>
#include <vector>

#include "gm/platform/bytes.hpp"

namespace gm::rtp::video {

/// Variable-length code words of one length with adjacent values. The highest stands for `meaning`, and each
/// lower one for `step` more.
struct CodeRun {
  std::uint8_t length;
  std::uint8_t highest;
  std::uint8_t lowest;
  std::uint8_t meaning;
  std::uint8_t step = 0;
};

/// Past the end it reads zeros, which are no code word. A failure sticks.
class BitReader {
 public:
  explicit BitReader(Bytes data, std::size_t position = 0) : data_(data), position_(position) {}

  std::size_t position() const { return position_; }
  bool ok() const { return !failed_ && position_ <= 8 * data_.size(); }

  /// 1 to 24 bits.
  std::uint32_t peek(unsigned count) const {
    std::uint32_t word = 0;
    for (std::size_t at = position_ / 8; at < position_ / 8 + 4; ++at) {
      word = word << 8 | (at < data_.size() ? data_[at] : 0U);
    }
    return word << position_ % 8 >> (32 - count);
  }
  void skip(std::size_t count) { position_ += count; }
  std::uint32_t read(unsigned count) {
    const std::uint32_t bits = peek(count);
    skip(count);
    return bits;
  }

  /// The meaning of the next code word; zero if there is none.
  unsigned read(std::span<const CodeRun> table) {
    const std::uint32_t bits = peek(16);
    for (const CodeRun& run : table) {
      const std::uint32_t word = bits >> (16 - run.length);
      if (word < run.lowest || word > run.highest) continue;
      skip(run.length);
      return run.meaning + (run.highest - word) * run.step;
    }
    failed_ = true;
    return 0;
  }

  /// PEI with PSPARE, or GEI with GSPARE.
  void skip_spare_bytes() {
    while (read(1) == 1) skip(8);
  }

  /// MVD. H.261 uses the first 17 magnitudes of H.263's table.
  int read_vector_difference() {
    static constexpr CodeRun magnitudes[] = {
        {1, 1, 1, 0},    {2, 1, 1, 1},     {3, 1, 1, 2},       {4, 1, 1, 3},      {6, 3, 3, 4},
        {7, 5, 3, 5, 1}, {9, 11, 9, 8, 1}, {10, 17, 4, 11, 1}, {11, 7, 2, 25, 1}, {12, 3, 2, 31, 1}};
    const auto magnitude = static_cast<int>(read(magnitudes));
    return magnitude != 0 && read(1) == 1 ? -magnitude : magnitude;
  }

 private:
  Bytes data_;
  std::size_t position_;
  bool failed_ = false;
};

struct Vector {
  int x = 0;
  int y = 0;
};

/// Into the range of a signed number of that many bits.
inline int wrapped(int value, unsigned bits) {
  const int half = 1 << (bits - 1);
  return ((value + half) & (2 * half - 1)) - half;
}

/// The low bits of `value`, moved up by `shift`.
inline std::uint32_t field(auto value, unsigned bits, unsigned shift) {
  return (static_cast<std::uint32_t>(value) & ((1U << bits) - 1)) << shift;
}

/// Whether a start code of `zeros` zero bits and a one comes next, perhaps after stuffing.
inline bool at_start_code(BitReader reader, unsigned zeros) {
  if (reader.peek(zeros) != 0) return false;
  reader.skip(zeros);
  return reader.peek(8) != 0;
}

}  // namespace gm::rtp::video
