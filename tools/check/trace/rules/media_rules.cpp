#include <fmt/core.h>

#include <algorithm>
#include <bitset>

#include "gm/sdp/description.hpp"
#include "trace/input/ip.hpp"
#include "trace/rules/call.hpp"

namespace gm::check {
namespace {

using sip::Method;

constexpr std::size_t most_streams = 16;
constexpr unsigned early_voice_limit = 25;  // Half a second: more than a key's tone, or packets in flight.

enum class MediaFault : std::uint8_t { Dscp, Fragments, DontFragment, Size, Gap, Address, EarlyVoice };

bool is_first(MediaStream& stream, MediaFault fault) {
  const unsigned bit = 1U << static_cast<unsigned>(fault);
  return (std::exchange(stream.reported, stream.reported | bit) & bit) == 0;
}

bool has_codec(const sdp::Media& media, std::string_view name) {
  return std::any_of(media.formats.begin(), media.formats.end(),
                     [&](const sdp::Format& format) { return iequals(format.encoding, name); });
}

void remember_stream(Call& call, const Event& event, const sdp::Media& media) {
  // Outside a NAT the packets come from the address of the signalling.
  for (const auto& address :
       {media.connection.address, event.item.from ? std::optional(event.item.from->address) : std::nullopt}) {
    if (!address) continue;
    const Endpoint local{*address, media.port};
    auto stream = std::find_if(call.streams.begin(), call.streams.end(),
                               [&](const MediaStream& s) { return s.local == local; });
    if (stream == call.streams.end()) {
      if (call.streams.size() == most_streams) return;
      stream = call.streams.insert(
          stream, {local, event.device, call.outgoing && call.outgoing->tag == event.own_tag()});
    }
    stream->is_secure = !media.crypto.empty();
  }
}

void follow_own_sdp(Judge& judge, Call& call, DialogState* dialog, const Event& event,
                    const sdp::Description& description, const sdp::Media& audio) {
  const sip::MessageView& message = event.message;
  const bool is_offer =
      message.is_request() && (message.method() == Method::Invite || message.method() == Method::Update);
  if (is_offer && message.to().tag.empty() && !has_codec(audio, "PCMA") && !has_codec(audio, "CLEARMODE")) {
    judge.report(call, event, "MED-1", "the offer lacks G.711 A-law");
  }
  const auto& address = audio.connection.address;
  if (address && !address->is_unspecified() && event.item.from &&
      address->family() != event.item.from->address.family()) {
    judge.report(call, event, "NET-2", "signalling and media use different IP families");
  }
  if (call.incoming && message.is_response() && audio.qos.present()) call.incoming->uses_preconditions = true;

  // A port that the device no longer names is owed no keep-alives.
  const bool is_callers = call.outgoing && call.outgoing->tag == event.own_tag();
  for (MediaStream& stream : call.streams) {
    const auto is_kept = [&](const sdp::Media& media) { return media.port == stream.local.port; };
    if (stream.is_callers == is_callers &&
        std::none_of(description.media().begin(), description.media().end(), is_kept))
      stream.last_packet.reset();
  }
  for (const sdp::Media& media : description.media()) {
    if (media.port != Port{}) remember_stream(call, event, media);
  }

  if (dialog == nullptr) return;
  const bool holds = is_offer && !sdp::receives(audio.direction);
  if (holds && message.method() == Method::Update && dialog->confirmed && !dialog->holding) {
    judge.report(call, event, "SVC-3", "the call is put on hold by UPDATE, and only a re-INVITE may do that");
  }
  if (holds && message.method() == Method::Invite && !audio.present.has('b') &&
      !description.present.has('b')) {
    judge.report(call, event, "SVC-3", "the offer that puts the call on hold has no bandwidth line");
  }
  dialog->holding = !sdp::receives(audio.direction);
}

bool is_voice(std::uint8_t payload_type, Bytes payload) {
  if (payload_type == 0 || payload_type == 8) {
    // G.711: the two lowest segments hold silence and faint noise.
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

bool is_unauthorised_voice(const Call& call, const MediaStream& stream, Bytes packet) {
  if (!stream.is_callers || stream.is_secure || !call.outgoing || !call.outgoing->pending) return false;
  const auto authorises = [](const DialogState& dialog) {
    return dialog.forward_authorised && dialog.has_answer && !dialog.ended;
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

void follow_sdp(Judge& judge, Call& call, DialogState* dialog, const Event& event) {
  // What a failure or an answer to OPTIONS describes is no session.
  if (event.message.body().empty() || event.message.status() >= 300 ||
      event.message.method() == Method::Options)
    return;
  const auto part = sip::find_part(event.message, "application/sdp");
  if (!part || !*part) return;
  const auto description = sdp::parse((*part)->content);
  if (!description) {
    if (event.sent)
      judge.report(call, event, "TAB-5", fmt::format("the SDP is malformed: {}", description.error().cause));
    return;
  }
  const auto media = description->media();
  const auto audio = std::find_if(media.begin(), media.end(), [](const sdp::Media& m) {
    return m.type == sdp::MediaType::Audio && m.port != Port{};
  });
  if (event.sent) {
    if (audio != media.end()) follow_own_sdp(judge, call, dialog, event, *description, *audio);
    return;
  }

  const bool had_address = call.peer_has_address;
  call.peer_has_address =
      audio != media.end() && audio->connection.address && !audio->connection.address->is_unspecified();
  if (!had_address && call.media_expected_since) call.media_expected_since = event.item.time;
  if (dialog != nullptr) dialog->has_answer = true;
  if (call.incoming && audio != media.end() && !(call.outgoing && call.outgoing->tag == event.own_tag())) {
    call.incoming->preconditions_unmet = !audio->qos.local.met();
  }
}

void check_media_gap(Judge& judge, Call& call, MediaStream& stream, const Item& item) {
  const tr114::CallRules& rules = judge.profile().calls;
  if (rules.media_keep_alive == rtp::KeepAlive::None || !call.peer_has_address) return;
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
  if (is_version_2 && packet[1] >= 192 && packet[1] <= 223) {  // RFC 5761 4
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
  const Dscp wanted = judge.profile().calls.media_dscp;
  const std::size_t limit = item.from->address.family() == Family::V4 ? 1260 : 1280;
  if (ip.dscp != wanted)
    report(MediaFault::Dscp, "NET-3",
           [&] { return fmt::format("has RTP with DSCP {}, not {}", ip.dscp.value, wanted.value); });
  if (ip.fragmented) report(MediaFault::Fragments, "NET-4", [] { return "has RTP in IP fragments"; });
  if (!ip.dont_fragment)
    report(MediaFault::DontFragment, "NET-4", [] { return "has RTP without the DF bit"; });
  if (ip.size > limit)
    report(MediaFault::Size, "NET-4",
           [&] { return fmt::format("has RTP in an IP packet of {} bytes, above {}", ip.size, limit); });

  stream.early_voice_packets =
      is_unauthorised_voice(call, stream, packet) ? stream.early_voice_packets + 1 : 0;
  if (stream.early_voice_packets == early_voice_limit) {
    report(MediaFault::EarlyVoice, "CALL-6", [] {
      return "carries sound before the answer, and no P-Early-Media has authorised forward media";
    });
  }
}

}  // namespace gm::check
