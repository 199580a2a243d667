// The RTP packet (RFC 3550 5.1).
#pragma once

#include <span>

#include "gm/rtp/negotiated.hpp"

namespace gm::rtp::detail {

inline constexpr std::size_t rtp_header_size = 12;

struct RtpPacket {
  PayloadType type;
  bool marker = false;
  std::uint16_t sequence = 0;
  std::uint32_t timestamp = 0;
  std::uint32_t ssrc = 0;
  Bytes payload;
};

/// Tells RTP and RTCP from STUN, DTLS and empty datagrams, which may share their ports (RFC 7983 7).
inline bool has_rtp_version(Bytes data) {
  return !data.empty() && data[0] >> 6 == 2;
}

/// Tells RTCP from RTP, which leaves the payload types 72 to 76 unused for this purpose (RFC 3551 6).
inline bool has_rtcp_type(Bytes data) {
  return data.size() > 1 && data[1] >= 200 && data[1] <= 204;
}

/// Steps over contributing sources, the extension and padding.
Parsed<RtpPacket> parse_rtp(Bytes data);

/// Returns the size. `out` has room for the header and the payload.
std::size_t write_rtp(const RtpPacket& packet, std::span<std::uint8_t> out);

}  // namespace gm::rtp::detail
