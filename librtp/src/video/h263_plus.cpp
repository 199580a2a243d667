// H.263 of 1998 and 2000 (RFC 4629). Packets begin at a start code where they can, and else on any byte.
#include "video/formats.hpp"

namespace gm::rtp::video {
namespace {

constexpr std::uint8_t plus_p_bit = 0x04, plus_v_bit = 0x02;
constexpr std::size_t plus_header_size = 2;

bool has_aligned_start_code(Bytes data) {
  return data.size() > 2 && data[0] == 0 && data[1] == 0 && data[2] >= 0x80;
}

/// Of the byte after a start code's two zeros.
bool is_picture_code(std::uint8_t third) {
  return third >> 2 == 0x20;
}

/// EOS and EOSBS, after which a packet holds no other start code (RFC 4629 6.1.3).
bool is_end_code(std::uint8_t third) {
  return third >> 3 == 0x1f;
}

}  // namespace

Result<> packetize_h263_plus(Bytes picture, PayloadWriter& out) {
  if (!has_aligned_start_code(picture) || !is_picture_code(picture[2])) {
    return fail(Errc::Malformed, "an H.263 picture begins with a picture start code");
  }
  const std::size_t room = out.max_payload() - plus_header_size;
  while (!picture.empty()) {
    const bool at_code = has_aligned_start_code(picture);
    if (at_code) picture = picture.subspan(2);
    std::size_t size = std::min(picture.size(), room);
    const bool ends_sequence = at_code && is_end_code(picture[0]);
    // The last start code in reach, so that the next packet can be decoded without this one.
    if (size < picture.size() || ends_sequence) {
      for (std::size_t at = size; at > 0; --at) {
        if (!has_aligned_start_code(picture.subspan(at))) continue;
        size = at;
        if (!ends_sequence) break;
      }
    }
    out.add_byte(at_code ? plus_p_bit : 0);
    out.add_byte(0);
    out.add(picture.first(size));
    picture = picture.subspan(size);
    out.send(picture.empty());
  }
  return {};
}

// Reads the payload header of RFC 4629 5.1. The VRC byte and the extra picture header are redundant, and are
// skipped.
bool read_h263_plus(Bytes payload, std::vector<Fragment>& out) {
  if (payload.size() <= plus_header_size) return false;
  const std::size_t extra_header = (payload[0] & 1U) << 5 | payload[1] >> 3;
  const std::size_t header_size = plus_header_size + (payload[0] & plus_v_bit ? 1 : 0) + extra_header;
  if (payload.size() <= header_size) return false;
  const Bytes data = payload.subspan(header_size);
  if (payload[0] & plus_p_bit) {
    out.push_back(
        {.prefix_size = 2, .data = data, .starts_picture = is_picture_code(data[0]), .starts_unit = true});
  } else {
    const bool at_code = has_aligned_start_code(data);
    out.push_back(
        {.data = data, .starts_picture = at_code && is_picture_code(data[2]), .starts_unit = at_code});
  }
  return true;
}

}  // namespace gm::rtp::video
