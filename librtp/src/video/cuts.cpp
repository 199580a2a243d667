#include "video/cuts.hpp"

#include <bit>

namespace gm::rtp::video {
namespace {

/// Index `cuts.size()` stands for the picture's end.
std::size_t bit_of(const std::vector<Cut>& cuts, Bytes picture, std::size_t index) {
  return index < cuts.size() ? cuts[index].bit : 8 * picture.size();
}

Bytes bytes_between(Bytes picture, std::size_t first_bit, std::size_t end_bit) {
  return picture.subspan(first_bit / 8, (end_bit + 7) / 8 - first_bit / 8);
}

bool fits(const Cut& from, Bytes picture, std::size_t end_bit, std::size_t max_payload) {
  return from.header_size + bytes_between(picture, from.bit, end_bit).size() <= max_payload;
}

/// Where the packet that begins at `from` ends; `from` itself if nothing fits.
std::size_t packet_end(const std::vector<Cut>& cuts, Bytes picture, std::size_t from,
                       std::size_t max_payload) {
  std::size_t last = from;
  std::size_t last_start_code = from;
  while (last < cuts.size() && fits(cuts[from], picture, bit_of(cuts, picture, last + 1), max_payload)) {
    ++last;
    if (last == cuts.size() || cuts[last].at_start_code) last_start_code = last;
  }
  return last_start_code != from ? last_start_code : last;
}

}  // namespace

std::vector<Cut> find_start_codes(Bytes picture, unsigned zeros, std::uint32_t header) {
  std::vector<Cut> cuts;
  std::size_t run = 0;
  for (std::size_t at = 0; at < picture.size(); ++at) {
    const auto leading = static_cast<unsigned>(std::countl_zero(picture[at]));
    run += leading;
    if (picture[at] == 0) continue;
    if (run >= zeros) cuts.push_back({.bit = 8 * at + leading - zeros, .header = {header}});
    run = static_cast<std::size_t>(std::countr_zero(picture[at]));
  }
  return cuts;
}

bool all_fit(const std::vector<Cut>& cuts, Bytes picture, std::size_t max_payload) {
  for (std::size_t i = 0; i < cuts.size(); ++i) {
    if (!fits(cuts[i], picture, bit_of(cuts, picture, i + 1), max_payload)) return false;
  }
  return true;
}

Result<> send_cut(const std::vector<Cut>& cuts, Bytes picture, unsigned sbit_shift, PayloadWriter& out) {
  if (!all_fit(cuts, picture, out.max_payload())) {
    return fail(Errc::TooBig, "a macroblock, or a GOB that cannot be split, is larger than a packet");
  }
  for (std::size_t from = 0, to = 0; from < cuts.size(); from = to) {
    to = packet_end(cuts, picture, from, out.max_payload());
    const Cut& cut = cuts[from];
    const std::size_t end_bit = bit_of(cuts, picture, to);
    std::array<std::uint8_t, 8> header{};
    for (std::size_t i = 0; i < header.size(); ++i) {
      header[i] = static_cast<std::uint8_t>(cut.header[i / 4] >> (24 - 8 * (i % 4)));
    }
    header[0] |=
        static_cast<std::uint8_t>(field(cut.bit, 3, sbit_shift) | field(8 - end_bit % 8, 3, sbit_shift - 3));
    out.add(Bytes(header).first(cut.header_size));
    out.add(bytes_between(picture, cut.bit, end_bit));
    out.send(to == cuts.size());
  }
  return {};
}

Fragment read_cut(Bytes payload, std::size_t header_size, unsigned sbit_shift, unsigned zeros) {
  const unsigned first = payload[0];
  Fragment fragment{.data = payload.subspan(header_size),
                    .skip_first = first >> sbit_shift & 7,
                    .skip_last = first >> (sbit_shift - 3) & 7};
  const BitReader bits(fragment.data, fragment.skip_first);
  // A picture start code is that of GOB 0. The number has 4 bits after H.261's 15 zeros, and 5 after
  // H.263's 16.
  const unsigned number_bits = zeros - 11;
  fragment.starts_picture = bits.peek(zeros + 1 + number_bits) == 1U << number_bits;
  fragment.starts_unit = at_start_code(bits, zeros);
  return fragment;
}

}  // namespace gm::rtp::video
