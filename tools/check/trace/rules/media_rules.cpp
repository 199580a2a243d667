// The rules on the RTP and RTCP that a device sends.
#include <fmt/format.h>

#include <algorithm>
#include <bitset>

#include "trace/input/ip.hpp"
#include "trace/rules/call.hpp"

namespace gm::check {
namespace {

// So many packets in a row are more than a key's tone, or those that were in flight when something changed.
constexpr unsigned lasting_fault = 25;

enum class MediaFault : std::uint8_t {
  Dscp,
  Fragments,
  DontFragment,
  Size,
  Gap,
  Address,
  EarlyVoice,
  Short,
  Long,
  Wideband
};

bool is_first(MediaStream& stream, MediaFault fault) {
  const unsigned bit = 1U << static_cast<unsigned>(fault);
  return (std::exchange(stream.reported, stream.reported | bit) & bit) == 0;
}

bool is_voice(std::uint8_t payload_type, Bytes payload) {
  if (payload_type == 0 || payload_type == 8) {
    // In G.711 the two lowest segments hold silence and faint noise.
    const std::uint8_t inversion = payload_type == 8 ? 0x55 : 0xff;
    const auto loud = std::count_if(payload.begin(), payload.end(),
                                    [&](std::uint8_t code) { return ((code ^ inversion) & 0x70) >= 0x20; });
    return static_cast<std::size_t>(loud) * 4 > payload.size();
  }
  // G.722 codes silence in a few values.
  std::bitset<256> values;
  for (const std::uint8_t code : payload) values.set(code);
  return payload_type == 9 && values.count() > 24;
}

bool is_unauthorised_voice(const tr114::CallRules& rules, const Call& call, const MediaStream& stream,
                           Bytes packet) {
  if (!stream.is_callers || stream.is_secure || !call.outgoing || !call.outgoing->pending) return false;
  const auto authorises = [&](const DialogState& dialog) {
    if (!dialog.peer_direction || dialog.ended) return false;
    return dialog.forward_authorised.value_or(rules.forward_early_media_by_sdp &&
                                              sdp::receives(*dialog.peer_direction));
  };
  return std::none_of(call.dialogs.begin(), call.dialogs.end(), authorises) &&
         is_voice(packet[1] & 0x7f, packet.subspan(12));
}

bool sdes_mentions(Bytes compound, const std::string& text) {
  constexpr std::uint8_t sdes = 202;
  while (compound.size() >= 4) {
    const std::size_t length = std::min(std::size_t{4} * (read16(compound, 2) + 1), compound.size());
    if (compound[1] == sdes && as_text(compound.first(length)).find(text) != std::string_view::npos)
      return true;
    compound = compound.subspan(length);
  }
  return false;
}

}  // namespace

void check_media_gap(Judge& judge, Call& call, MediaStream& stream, const Item& item) {
  const tr114::CallRules& rules = judge.profile().calls;
  if (rules.media_keep_alive == rtp::KeepAlive::None || !call.peer_audio.has_address) return;
  if (!stream.last_packet || !call.media_expected_since || !item.time) return;
  // The text gives no interval. This allows for one keep-alive that the capture missed.
  const Duration gap = *item.time - std::max(*stream.last_packet, *call.media_expected_since);
  if (gap > 2 * rules.media_keep_alive_interval + std::chrono::seconds(5) &&
      is_first(stream, MediaFault::Gap)) {
    judge.report(call, judge.finding(item, stream.device, "NET-6",
                                     fmt::format("neither RTP nor a keep-alive has left {} for {} s",
                                                 stream.local.to_string(), whole_seconds(gap))));
  }
}

void check_media(Judge& judge, Call& call, MediaStream& stream, const Item& item) {
  const Bytes packet = as_bytes(item.data);
  const auto report = [&](MediaFault fault, std::string_view rule, const auto& explanation) {
    if (!is_first(stream, fault)) return;
    judge.report(call,
                 judge.finding(item, stream.device, rule,
                               fmt::format("the stream from {} {}", item.from->to_string(), explanation())));
  };
  const bool is_version_2 = packet.size() >= 12 && packet[0] >> 6 == 2;
  // These values of the second byte mark RTCP (RFC 5761 4).
  if (is_version_2 && packet[1] >= 192 && packet[1] <= 223) {
    if (!stream.is_secure && sdes_mentions(packet, item.from->address.to_string())) {
      report(MediaFault::Address, "NET-7", [] { return "has the device's IP address in RTCP SDES"; });
    }
    return;
  }
  if (*item.from != stream.local) return;
  check_media_gap(judge, call, stream, item);
  stream.last_packet = item.time;
  if (!is_version_2) return;

  const IpFacts& ip = *item.ip;
  const tr114::CallRules& rules = judge.profile().calls;
  const Dscp wanted = rules.media_dscp;
  const bool is_ipv4 = item.from->address.family() == Family::V4;
  const std::size_t limit = is_ipv4 ? rules.max_rtp_packet_ipv4 : rules.max_rtp_packet_ipv6;
  if (ip.dscp != wanted)
    report(MediaFault::Dscp, "NET-3",
           [&] { return fmt::format("has RTP with DSCP {}, not {}", ip.dscp.value, wanted.value); });
  if (ip.fragmented) report(MediaFault::Fragments, "NET-4", [] { return "has RTP in IP fragments"; });
  if (!ip.dont_fragment)
    report(MediaFault::DontFragment, "NET-4", [] { return "has RTP without the DF bit"; });
  if (ip.size > limit)
    report(MediaFault::Size, "NET-4",
           [&] { return fmt::format("has RTP in an IP packet of {} bytes, above {}", ip.size, limit); });

  const auto lasts = [](unsigned& packets, bool is_faulty) {
    packets = is_faulty ? packets + 1 : 0;
    return packets == lasting_fault;
  };
  if (lasts(stream.early_voice_packets, is_unauthorised_voice(rules, call, stream, packet))) {
    report(MediaFault::EarlyVoice, "CALL-6", [] {
      return "carries sound before the answer, and no P-Early-Media has authorised forward media";
    });
  }

  const std::uint8_t payload_type = packet[1] & 0x7f;
  if (payload_type != 0 && payload_type != 8 && payload_type != 9) return;
  // These codecs have 8 bytes a millisecond. The rounding leaves out an SRTP tag.
  const std::size_t headers = (is_ipv4 ? 20 : 40) + 8 + 12;
  const std::size_t milliseconds = ip.fragmented || ip.size < headers ? 0 : (ip.size - headers) / 80 * 10;
  const auto packet_time = [&] {
    return fmt::format("has packets of {} ms in place of 20 ms", milliseconds);
  };
  if (lasts(stream.short_packets, milliseconds == 10 && !call.peer_audio.demands_short_packets))
    report(MediaFault::Short, "MED-1", packet_time);
  if (lasts(stream.long_packets, milliseconds > (rules.follow_peer_packet_time ? 30U : 20U)))
    report(MediaFault::Long, "MED-1", packet_time);
  const bool a_law_is_due = rules.prefer_own_codec_order && !rules.codecs.empty() &&
                            rules.codecs.front() == rtp::Codec::Pcma && call.peer_audio.has_a_law &&
                            call.device_has_a_law;
  if (lasts(stream.wideband_packets, payload_type == 9 && a_law_is_due))
    report(MediaFault::Wideband, "MED-1", [] { return "is G.722, although both sides have G.711 A-law"; });
}

}  // namespace gm::check
