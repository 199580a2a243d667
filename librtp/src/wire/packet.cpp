#include "wire/packet.hpp"

#include <algorithm>

#include "wire/octets.hpp"

namespace gm::rtp::detail {

Parsed<RtpPacket> parse_rtp(Bytes data) {
  if (data.size() < rtp_header_size) return malformed("shorter than an RTP header", data.size());
  if (!has_rtp_version(data)) return malformed("not RTP version 2", 0);

  std::size_t start = rtp_header_size + std::size_t{4} * (data[0] & 0x0F);
  if ((data[0] & 0x10) != 0) {
    if (start + 4 > data.size()) return malformed("the header extension is cut off", data.size());
    start += 4 + std::size_t{4} * read16(&data[start + 2]);
  }
  if (start > data.size()) return malformed("the header is longer than the packet", data.size());

  Bytes payload = data.subspan(start);
  if ((data[0] & 0x20) != 0) {
    if (data.back() == 0 || data.back() > payload.size()) return malformed("bad padding", data.size() - 1);
    payload = payload.first(payload.size() - data.back());
  }
  return RtpPacket{.type = {static_cast<std::uint8_t>(data[1] & 0x7F)},
                   .marker = (data[1] & 0x80) != 0,
                   .sequence = read16(&data[2]),
                   .timestamp = read32(&data[4]),
                   .ssrc = read32(&data[8]),
                   .payload = payload};
}

std::size_t write_rtp(const RtpPacket& packet, std::span<std::uint8_t> out) {
  out[0] = 0x80;
  out[1] = static_cast<std::uint8_t>(packet.type.value | (packet.marker ? 0x80 : 0));
  std::uint8_t* at = write32(write32(write16(&out[2], packet.sequence), packet.timestamp), packet.ssrc);
  std::copy(packet.payload.begin(), packet.payload.end(), at);
  return rtp_header_size + packet.payload.size();
}

}  // namespace gm::rtp::detail
