// H.263 of 1996 (RFC 2190): mode A at start codes, and mode B between the macroblocks of a GOB that is too
// large.

#include "video/cuts.hpp"

namespace gm::rtp::video {
namespace h263 {
namespace {

constexpr unsigned start_zeros = 16;
constexpr std::uint32_t picture_start = 0x20;  // In 22 bits.

// The code words of H.263 5.3 and 5.4, with only as much meaning as finding a macroblock's end needs. For
// MCBPC that is these flags, and in the low bits which chrominance blocks are coded. The values were looked
// up in FFmpeg.
constexpr std::uint8_t chroma_pattern = 3, intra = 4, quantizer = 8, stuffing = 16;
constexpr CodeRun types_in_intra_picture[] = {{1, 1, 1, intra},
                                              {3, 1, 1, intra | 1},
                                              {3, 2, 2, intra | 2},
                                              {3, 3, 3, intra | 3},
                                              {4, 1, 1, intra | quantizer},
                                              {6, 1, 1, intra | quantizer | 1},
                                              {6, 2, 2, intra | quantizer | 2},
                                              {6, 3, 3, intra | quantizer | 3},
                                              {9, 1, 1, stuffing}};
constexpr CodeRun types_in_inter_picture[] = {{1, 1, 1, 0},
                                              {4, 3, 2, 1, 1},
                                              {6, 5, 5, 3},
                                              {3, 3, 3, quantizer},
                                              {7, 7, 6, quantizer | 1, 1},
                                              {9, 5, 5, quantizer | 3},
                                              {5, 3, 3, intra},
                                              {8, 4, 3, intra | 1, 1},
                                              {7, 3, 3, intra | 3},
                                              {6, 4, 4, intra | quantizer},
                                              {9, 4, 2, intra | quantizer | 1, 1},
                                              {9, 1, 1, stuffing}};

/// CBPY: the luminance blocks that are coded in an intra macroblock, and not coded in another.
constexpr CodeRun luma_patterns[] = {{2, 3, 3, 15},    {4, 11, 10, 7, 4}, {4, 9, 8, 3, 10}, {4, 7, 6, 5, 9},
                                     {4, 5, 4, 10, 2}, {4, 3, 3, 0},      {5, 5, 4, 1, 1},  {5, 3, 2, 4, 4},
                                     {6, 3, 3, 9},     {6, 2, 2, 6}};

constexpr std::uint8_t last = 0, more = 1, escape = 2;
constexpr CodeRun coefficients[] = {
    {2, 2, 2, more},   {3, 6, 6, more},    {4, 15, 14, more},  {4, 7, 7, last},    {5, 13, 11, more},
    {6, 21, 16, more}, {6, 15, 12, last},  {7, 23, 20, more},  {7, 19, 16, last},  {7, 3, 3, escape},
    {8, 31, 27, more}, {8, 26, 19, last},  {9, 37, 26, more},  {9, 25, 17, last},  {10, 33, 32, more},
    {10, 15, 8, more}, {10, 7, 4, last},   {11, 39, 36, last}, {11, 35, 32, more}, {11, 7, 6, more},
    {11, 5, 4, last},  {12, 95, 88, last}, {12, 87, 80, more}};

/// The header with which each picture begins (H.263 5.1).
struct PictureHeader {
  explicit PictureHeader(BitReader& bits) {
    bits.skip(22);
    const std::uint32_t time = bits.read(8);
    bits.skip(5);
    size = bits.read(3);
    coding = bits.read(4);
    pb_frames = bits.read(1) == 1;
    quant = bits.read(5);
    multipoint = bits.read(1) == 1;
    if (multipoint) bits.skip(2);
    mode_a = field(size, 3, 21) | field(coding, 4, 17);
    if (pb_frames) {
      const std::uint32_t b_time = bits.read(3);
      mode_a |= 1U << 30 | field(bits.read(2), 2, 11) | field(b_time, 3, 8) | time;
    }
    bits.skip_spare_bytes();
  }

  bool inter() const { return (coding & 8) != 0; }
  bool baseline() const { return (coding & 7) == 0 && !pb_frames; }

  std::uint32_t size = 0;    ///< 1 is sub-QCIF, 5 is 16CIF.
  std::uint32_t coding = 0;  ///< The bits I, U, S and A.
  std::uint32_t quant = 0;
  bool pb_frames = false;
  bool multipoint = false;
  std::uint32_t mode_a = 0;  ///< The payload header.
};

/// Walks a baseline picture, and notes where each GOB header and macroblock begins.
class Walker {
 public:
  explicit Walker(Bytes picture)
      : bits_(picture),
        header_(bits_),
        quant_(static_cast<int>(header_.quant)),
        width_(header_.size == 1 ? 8 : 11U << (header_.size - 2)),
        rows_per_gob_(header_.size <= 3 ? 1 : 1U << (header_.size - 3)) {}

  std::optional<std::vector<Cut>> find_cuts() {
    std::vector<Cut> cuts = {{.header = {header_.mode_a}}};
    const unsigned gobs = header_.size == 1 ? 6 : header_.size == 2 ? 9 : 18;
    for (unsigned gob = 0; gob < gobs && bits_.ok(); ++gob) {
      const bool has_header = gob == 0 || read_gob_header(gob, cuts);
      for (unsigned address = 0; address < width_ * rows_per_gob_; ++address) {
        const unsigned column = address % width_;
        const Vector predicted = predict(column, has_header && address < width_);
        if (address != 0 || !has_header) cuts.push_back(mode_b_cut(gob, address, predicted));
        vectors_[column] = read_macroblock(predicted);
      }
    }
    return bits_.ok() ? std::optional(std::move(cuts)) : std::nullopt;
  }

 private:
  // Reads the header of a GOB (H.263 5.2).
  bool read_gob_header(unsigned& gob, std::vector<Cut>& cuts) {
    if (!at_start_code(bits_, start_zeros)) return false;
    while (bits_.peek(start_zeros + 1) == 0) bits_.skip(1);
    cuts.push_back({.bit = bits_.position(), .header = {header_.mode_a}});
    bits_.skip(start_zeros + 1);
    gob = std::max(gob, static_cast<unsigned>(bits_.read(5)));
    bits_.skip(header_.multipoint ? 4 : 2);
    quant_ = static_cast<int>(bits_.read(5));
    return true;
  }

  // Predicts a motion vector from its neighbours (H.263 6.1.1). From `column` on, vectors_ still holds the
  // row above.
  Vector predict(unsigned column, bool top_row) const {
    const Vector left = column > 0 ? vectors_[column - 1] : Vector();
    if (top_row) return left;
    const Vector above = vectors_[column];
    const Vector above_right = column + 1 < width_ ? vectors_[column + 1] : Vector();
    const auto median = [](int a, int b, int c) { return std::clamp(a, std::min(b, c), std::max(b, c)); };
    return {median(left.x, above.x, above_right.x), median(left.y, above.y, above_right.y)};
  }

  // A packet that begins at a macroblock has the payload header of mode B (RFC 2190 5.2).
  Cut mode_b_cut(unsigned gob, unsigned address, Vector predicted) const {
    return {bits_.position(),
            false,
            8,
            {1U << 31 | field(header_.size, 3, 21) | field(quant_, 5, 16) | field(gob, 5, 11) |
                 field(address, 9, 2),
             field(header_.coding, 4, 28) | field(predicted.x, 7, 21) | field(predicted.y, 7, 14)}};
  }

  // Steps over a macroblock, and returns its motion vector (H.263 5.3).
  Vector read_macroblock(Vector predicted) {
    unsigned type = stuffing;
    while (type == stuffing) {
      if (header_.inter() && bits_.read(1) == 1) return {};
      type = header_.inter() ? bits_.read(types_in_inter_picture) : bits_.read(types_in_intra_picture);
    }
    const unsigned luma = bits_.read(luma_patterns) ^ (type & intra ? 0 : 15);
    if (type & quantizer) {
      static constexpr int changes[] = {-1, -2, 1, 2};
      quant_ = std::clamp(quant_ + changes[bits_.read(2)], 1, 31);
    }
    Vector vector;
    if (!(type & intra)) {
      vector.x = wrapped(predicted.x + bits_.read_vector_difference(), 6);
      vector.y = wrapped(predicted.y + bits_.read_vector_difference(), 6);
    }
    const unsigned coded = luma << 2 | (type & chroma_pattern);
    for (unsigned block = 1U << 5; block != 0; block >>= 1) {
      if (type & intra) bits_.skip(8);
      if (coded & block) skip_coefficients();
    }
    return vector;
  }

  // Steps over a block's transform coefficients (H.263 5.4.2).
  void skip_coefficients() {
    for (bool done = false; !done;) {
      const unsigned kind = bits_.read(coefficients);
      done = kind == escape ? bits_.read(1) == 1 : kind == last;
      bits_.skip(kind == escape ? 6 + 8 : 1);
    }
  }

  BitReader bits_;
  PictureHeader header_;
  int quant_;
  unsigned width_;  ///< In macroblocks.
  unsigned rows_per_gob_;
  std::array<Vector, 88> vectors_{};
};

}  // namespace
}  // namespace h263

Result<> packetize_h263(Bytes picture, PayloadWriter& out) {
  BitReader bits(picture);
  const bool starts_well = bits.peek(22) == h263::picture_start;
  const h263::PictureHeader header(bits);
  if (!starts_well || !bits.ok())
    return fail(Errc::Malformed, "an H.263 picture begins with a picture header");
  if (header.size < 1 || header.size > 5) {
    return fail(Errc::Malformed, "RFC 2190 carries only the five picture sizes of 1996; use H263Plus");
  }
  const std::vector<Cut> gobs = find_start_codes(picture, h263::start_zeros, header.mode_a);
  if (!header.baseline() || all_fit(gobs, picture, out.max_payload())) return send_cut(gobs, picture, 3, out);

  const auto cuts = h263::Walker(picture).find_cuts();
  if (!cuts) return fail(Errc::Malformed, "the H.263 picture has a bad macroblock");
  return send_cut(*cuts, picture, 3, out);
}

bool read_h263(Bytes payload, std::vector<Fragment>& out) {
  if (payload.empty()) return false;
  const std::size_t header_size = !(payload[0] & 0x80) ? 4 : !(payload[0] & 0x40) ? 8 : 12;  // Modes A, B, C.
  if (payload.size() <= header_size) return false;
  out.push_back(read_cut(payload, header_size, 3, h263::start_zeros));
  return true;
}

}  // namespace gm::rtp::video
