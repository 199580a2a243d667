// H.261 (RFC 4587). A GOB that is too large is split between macroblocks, which takes reading its code words.
#include "video/cuts.hpp"

namespace gm::rtp::video {
namespace h261 {
namespace {

constexpr unsigned start_zeros = 15;
constexpr std::uint32_t picture_start = 0x10;         // In 20 bits.
constexpr std::uint32_t may_have_vectors = 1U << 24;  // RFC 4587 4.1: V=1 and I=0 are always right.

// The code words of H.261's tables 1 to 5, with only as much meaning as finding a macroblock's end needs.
// The values were looked up in FFmpeg.
constexpr unsigned stuffing = 34;
constexpr CodeRun address_steps[] = {{1, 1, 1, 1},        {3, 3, 2, 2, 1},     {4, 3, 2, 4, 1},
                                     {5, 3, 2, 6, 1},     {7, 7, 6, 8, 1},     {8, 11, 6, 10, 1},
                                     {10, 23, 18, 16, 1}, {11, 35, 24, 22, 1}, {11, 15, 15, stuffing}};

constexpr std::uint8_t intra = 1, quantizer = 2, motion = 4, pattern = 8;
constexpr CodeRun types[] = {{1, 1, 1, pattern},
                             {2, 1, 1, motion | pattern},
                             {3, 1, 1, motion},
                             {4, 1, 1, intra},
                             {5, 1, 1, quantizer | pattern},
                             {6, 1, 1, quantizer | motion | pattern},
                             {7, 1, 1, intra | quantizer},
                             {8, 1, 1, motion | pattern},
                             {9, 1, 1, motion},
                             {10, 1, 1, quantizer | motion | pattern}};

constexpr CodeRun coded_block_counts[] = {{3, 7, 7, 4},      {4, 13, 10, 1},  {5, 19, 16, 2}, {5, 15, 12, 3},
                                          {5, 11, 10, 1, 4}, {5, 9, 8, 1, 4}, {6, 15, 13, 2}, {6, 12, 12, 6},
                                          {7, 23, 16, 2},    {8, 31, 20, 3},  {8, 19, 16, 4}, {8, 15, 12, 3},
                                          {8, 11, 4, 4},     {9, 7, 4, 5},    {9, 3, 2, 4}};

/// The meaning is the number of bits that follow: a sign, or an escape's run and level. None ends the block.
constexpr CodeRun coefficients[] = {{2, 2, 2, 0},   {2, 3, 3, 1},   {3, 3, 3, 1},    {4, 5, 4, 1},
                                    {5, 7, 5, 1},   {6, 7, 4, 1},   {6, 1, 1, 14},   {7, 7, 4, 1},
                                    {8, 39, 32, 1}, {10, 15, 8, 1}, {12, 31, 16, 1}, {13, 31, 16, 1}};

void skip_block(BitReader& bits, bool is_intra) {
  if (is_intra) {
    bits.skip(8);
  } else if (bits.peek(1) == 1) {
    bits.skip(2);  // The first coefficient has a shorter word, as a block is never empty.
  }
  while (const unsigned rest = bits.read(coefficients)) bits.skip(rest);
}

/// Adds a cut before each macroblock but the first of the GOB that begins at `bits`.
bool find_macroblocks(BitReader bits, std::size_t end, std::vector<Cut>& cuts) {
  bits.skip(start_zeros + 1);
  const std::uint32_t gob = bits.read(4);
  if (gob == 0) {  // The picture header, which has the first GOB behind it.
    bits.skip(5 + 6);
    bits.skip_spare_bytes();
    while (bits.ok() && bits.peek(start_zeros + 1) == 0) bits.skip(1);
    return bits.peek(20) > picture_start && bits.peek(16) == 1 && find_macroblocks(bits, end, cuts);
  }
  std::uint32_t quant = bits.read(5);
  bits.skip_spare_bytes();

  unsigned address = 0;
  Vector vector;
  while (bits.ok() && bits.position() < end && bits.peek(8) != 0) {
    const std::size_t start = bits.position();
    const unsigned step = bits.read(address_steps);
    if (step == stuffing) continue;
    if (address != 0) {
      cuts.push_back({start,
                      false,
                      4,
                      {may_have_vectors | field(gob, 4, 20) | field(address - 1, 5, 15) |
                       field(quant, 5, 10) | field(vector.x, 5, 5) | field(vector.y, 5, 0)}});
    }
    address += step;
    if (address > 33) return false;

    const unsigned type = bits.read(types);
    if (type & quantizer) quant = bits.read(5);
    // No prediction at the start of a row, or over a skipped macroblock (H.261 4.2.3.4).
    if (!(type & motion) || step != 1 || address % 11 == 1) vector = {};
    if (type & motion) {
      vector.x = wrapped(vector.x + bits.read_vector_difference(), 5);
      vector.y = wrapped(vector.y + bits.read_vector_difference(), 5);
    }
    unsigned blocks = type & intra ? 6 : type & pattern ? bits.read(coded_block_counts) : 0;
    for (; blocks > 0; --blocks) skip_block(bits, type & intra);
  }
  return bits.ok() && bits.position() <= end;
}

}  // namespace
}  // namespace h261

Result<> packetize_h261(Bytes picture, PayloadWriter& out) {
  if (BitReader(picture).peek(20) != h261::picture_start) {
    return fail(Errc::Malformed, "an H.261 picture begins with a picture start code");
  }
  std::vector<Cut> gobs = find_start_codes(picture, h261::start_zeros, h261::may_have_vectors);
  if (gobs.size() > 1)
    gobs.erase(gobs.begin() + 1);  // The picture header is too small for a packet of its own.
  if (all_fit(gobs, picture, out.max_payload())) return send_cut(gobs, picture, 5, out);

  std::vector<Cut> cuts;
  for (std::size_t i = 0; i < gobs.size(); ++i) {
    cuts.push_back(gobs[i]);
    const std::size_t end = i + 1 < gobs.size() ? gobs[i + 1].bit : 8 * picture.size();
    if (!h261::find_macroblocks(BitReader(picture, gobs[i].bit), end, cuts)) {
      return fail(Errc::Malformed, "the H.261 picture has a bad macroblock");
    }
  }
  return send_cut(cuts, picture, 5, out);
}

bool read_h261(Bytes payload, std::vector<Fragment>& out) {
  if (payload.size() <= 4) return false;
  out.push_back(read_cut(payload, 4, 5, h261::start_zeros));
  return true;
}

}  // namespace gm::rtp::video
