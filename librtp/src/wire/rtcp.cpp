#include "wire/rtcp.hpp"

#include <algorithm>

#include "wire/octets.hpp"
#include "wire/packet.hpp"

namespace gm::rtp::detail {
namespace {

enum class RtcpType : std::uint8_t { SenderReport = 200, ReceiverReport = 201, Description = 202, Bye = 203 };

constexpr std::size_t sender_report_size = 28;
constexpr std::size_t receiver_report_size = 8;
constexpr std::size_t block_size = 24;
constexpr std::uint8_t cname_item = 1;

ReportBlock read_block(const std::uint8_t* at) {
  return {.ssrc = read32(at),
          .fraction_lost = at[4],
          .lost = static_cast<std::int32_t>(read32(at + 4) << 8) >> 8,
          .highest_sequence = read32(at + 8),
          .jitter = read32(at + 12),
          .last_report = read32(at + 16),
          .delay_since_last_report = read32(at + 20)};
}

/// False if the part is too short for what it announces.
bool read_report(Bytes part, std::uint32_t our_ssrc, RtcpReport& report) {
  const bool from_sender = RtcpType{part[1]} == RtcpType::SenderReport;
  const std::size_t start = from_sender ? sender_report_size : receiver_report_size;
  const std::size_t end = start + block_size * (part[0] & 0x1F);
  if (end > part.size()) return false;
  report.ssrc = read32(&part[4]);
  if (from_sender) {
    report.sender = {.ntp = std::uint64_t{read32(&part[8])} << 32 | read32(&part[12]),
                     .timestamp = read32(&part[16]),
                     .packets = read32(&part[20]),
                     .octets = read32(&part[24])};
  }
  for (std::size_t at = start; at < end; at += block_size) {
    if (read32(&part[at]) == our_ssrc) report.block = read_block(&part[at]);
  }
  return true;
}

std::uint8_t* write_head(std::uint8_t* at, RtcpType type, int count, std::size_t size, std::uint32_t ssrc) {
  at[0] = static_cast<std::uint8_t>(0x80 | count);
  at[1] = static_cast<std::uint8_t>(type);
  return write32(write16(at + 2, static_cast<std::uint16_t>(size / 4 - 1)), ssrc);
}

}  // namespace

std::uint64_t to_ntp(WallTime time) {
  constexpr std::uint64_t seconds_from_1900_to_1970 = 2'208'988'800;
  const auto seconds = std::chrono::floor<std::chrono::seconds>(time);
  const auto micros = static_cast<std::uint64_t>((time - seconds).count());
  const auto whole = static_cast<std::uint64_t>(seconds.time_since_epoch().count());
  return (whole + seconds_from_1900_to_1970) << 32 | (micros << 32) / 1'000'000;
}

Parsed<RtcpReport> parse_rtcp(Bytes data, std::uint32_t our_ssrc) {
  RtcpReport report;
  std::size_t at = 0;
  do {
    Bytes part = data.subspan(at);
    if (part.size() < 4 || !has_rtp_version(part)) return malformed("not an RTCP header", at);
    const std::size_t size = 4 + std::size_t{4} * read16(&part[2]);
    if (size > part.size()) return malformed("an RTCP packet is longer than its datagram", at + 2);
    part = part.first(size);

    const RtcpType type{part[1]};
    if (type == RtcpType::SenderReport || type == RtcpType::ReceiverReport) {
      if (!read_report(part, our_ssrc, report)) return malformed("an RTCP report is cut off", at);
    } else if (at == 0) {
      return malformed("RTCP does not begin with a report", 1);
    } else if (type == RtcpType::Bye) {
      report.bye = true;
    }
    at += size;
  } while (at < data.size());
  return report;
}

std::size_t write_rtcp(const RtcpReport& report, std::string_view cname, std::span<std::uint8_t> out) {
  const auto& [ssrc, sender, block, bye] = report;
  const std::size_t size = (sender ? sender_report_size : receiver_report_size) + (block ? block_size : 0);
  const RtcpType type = sender ? RtcpType::SenderReport : RtcpType::ReceiverReport;
  std::uint8_t* at = write_head(out.data(), type, block ? 1 : 0, size, ssrc);
  if (sender) {
    for (const auto word :
         {static_cast<std::uint32_t>(sender->ntp >> 32), static_cast<std::uint32_t>(sender->ntp),
          sender->timestamp, sender->packets, sender->octets}) {
      at = write32(at, word);
    }
  }
  if (block) {
    const std::uint32_t loss =
        std::uint32_t{block->fraction_lost} << 24 | (static_cast<std::uint32_t>(block->lost) & 0xFFFFFF);
    for (const auto word : {block->ssrc, loss, block->highest_sequence, block->jitter, block->last_report,
                            block->delay_since_last_report}) {
      at = write32(at, word);
    }
  }

  // At least one zero ends the items, and more fill up the word (RFC 3550 6.5).
  const std::size_t zeros = 4 - (2 + cname.size()) % 4;
  at = write_head(at, RtcpType::Description, 1, 10 + cname.size() + zeros, ssrc);
  *at++ = cname_item;
  *at++ = static_cast<std::uint8_t>(cname.size());
  at = std::fill_n(std::copy(cname.begin(), cname.end(), at), zeros, 0);

  if (bye) at = write_head(at, RtcpType::Bye, 1, 8, ssrc);
  return static_cast<std::size_t>(at - out.data());
}

}  // namespace gm::rtp::detail
