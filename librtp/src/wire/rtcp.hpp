// Compound RTCP packets (RFC 3550 6.4 to 6.6), as far as two parties need them.
#pragma once

#include <optional>
#include <span>
#include <string_view>

#include "gm/platform/bytes.hpp"
#include "gm/platform/loop.hpp"
#include "gm/platform/result.hpp"

namespace gm::rtp::detail {

/// Seconds since 1900, with 32 bits of fraction.
std::uint64_t to_ntp(WallTime time);

/// The form in which reports quote an NTP time: 16 bits of seconds and 16 of fraction.
inline std::uint32_t short_ntp(std::uint64_t ntp) {
  return static_cast<std::uint32_t>(ntp >> 16);
}

struct SenderInfo {
  std::uint64_t ntp = 0;
  std::uint32_t timestamp = 0;
  std::uint32_t packets = 0;
  std::uint32_t octets = 0;
};

struct ReportBlock {
  std::uint32_t ssrc = 0;
  std::uint8_t fraction_lost = 0;
  std::int32_t lost = 0;  ///< 24 bits.
  std::uint32_t highest_sequence = 0;
  std::uint32_t jitter = 0;
  std::uint32_t last_report = 0;
  std::uint32_t delay_since_last_report = 0;
};

struct RtcpReport {
  std::uint32_t ssrc = 0;
  std::optional<SenderInfo> sender;
  std::optional<ReportBlock> block;
  bool bye = false;
};

/// Checks the packet as RFC 3550 A.2 says. Of the report blocks it keeps the one about `our_ssrc`.
Parsed<RtcpReport> parse_rtcp(Bytes data, std::uint32_t our_ssrc);

/// Writes SR or RR, SDES and perhaps BYE, and returns the size: at most 76 bytes more than `cname`.
std::size_t write_rtcp(const RtcpReport& report, std::string_view cname, std::span<std::uint8_t> out);

}  // namespace gm::rtp::detail
