// What arrives on a session's ports: whose it is, and where it goes.
#include <algorithm>

#include "engine/session.hpp"

namespace gm::rtp::detail {
namespace {

constexpr PayloadType comfort_noise{13};         // RFC 3389
constexpr std::size_t max_events_in_packet = 6;  // As many as EventFilter remembers.

}  // namespace

// The stream is a template argument so that the handlers are small enough to need no allocation.
template <StreamKind Stream>
Result<PortPair> Session::open_ports() {
  const UdpHandlers rtp{
      [this](Bytes data, const Endpoint& from) { on_datagram(Stream, PacketKind::Rtp, data, from); },
      [this](const UdpError& error) { on_error(Stream, error); }};
  const UdpHandlers rtcp{
      [this](Bytes data, const Endpoint& from) { on_datagram(Stream, PacketKind::Rtcp, data, from); }};
  return open_port_pair(platform, options, rtp, rtcp);
}

Result<Port> Session::open(StreamKind stream) {
  PortPair& ports = stream == StreamKind::Audio ? audio_ports_ : video_ports_;
  if (!ports.rtp) {
    auto opened =
        stream == StreamKind::Audio ? open_ports<StreamKind::Audio>() : open_ports<StreamKind::Video>();
    if (!opened) return fail(opened.error());
    ports = std::move(*opened);
  }
  return ports.rtp->local().port;
}

void Session::on_datagram(StreamKind stream, PacketKind port, Bytes data, const Endpoint& source) {
  // Keep-alives that do not belong to the port's own protocol end here.
  if (!has_rtp_version(data) || has_rtcp_type(data) != (port == PacketKind::Rtcp)) return;

  const auto fit = [&](Fork& fork) {
    const Link* link = fork.link(stream);
    return link != nullptr ? link->fit(port, source) : Fit::None;
  };
  Fit best = Fit::None;
  for (const auto& fork : forks_) best = std::max(best, fit(*fork));
  if (best == Fit::None) {
    if (port == PacketKind::Rtp && data.size() > rtp_header_size) report_foreign(source);
    return;
  }

  // Behind a border gateway, several forks may have the same address. Their keys, if any, tell them apart.
  PacketBuffer buffer;
  PacketBuffer played_buffer;
  std::optional<VideoPayload> video;
  for (const auto& fork : forks_) {
    if (fit(*fork) != best) continue;
    Link& link = *fork->link(stream);
    const bool is_played = fork->id() == routing_.play;
    if (port == PacketKind::Rtcp) {
      link.receive_rtcp(data, source);
      continue;
    }
    const auto packet = link.open_rtp(data, source, is_played ? played_buffer : buffer);
    if (!packet) continue;
    if (stream == StreamKind::Audio) {
      receive_audio(*fork, *packet);
      continue;
    }
    const bool picture = packet->type == fork->video()->receive && !packet->payload.empty();
    const Order order = link.count(*packet, picture ? Content::Video : Content::Other);
    if (order == Order::Discard || !is_played) continue;
    if (picture && link.may_receive()) {
      fork->video()->delivering = true;
      video = {packet->payload, packet->timestamp, packet->marker, packet->sequence, packet->ssrc};
    } else if (!picture && order == Order::Newest && fork->video()->delivering) {
      // A keep-alive has used up a sequence number, which would else look like a loss.
      video = {{}, packet->timestamp, false, packet->sequence, packet->ssrc};
    }
  }
  // Last, since it may destroy the session.
  if (const auto handler = video ? video_handler_ : nullptr) (*handler)(*video);
}

void Session::receive_audio(Fork& fork, const RtpPacket& packet) {
  Link& link = fork.audio();
  const AudioFormat* format = packet.payload.empty() ? nullptr : fork.format_received_as(packet.type);
  const bool event = !packet.payload.empty() && fork.events() && packet.type == fork.events()->receive;
  const Content other = event ? Content::Event : Content::Other;
  const Order order = link.count(packet, format != nullptr ? Content::Audio : other);
  if (order == Order::Discard || packet.payload.empty()) return;

  if (format != nullptr) {
    link.note_media();
    if (&fork != played()) return;
    if (order != Order::Overtaken) fork.note_received_format(*format);
    if (playout_) playout_->put_audio(fork, packet, format->codec, order);
  } else if (event) {
    link.note_media();
    receive_events(fork, packet);
  } else if (packet.type == comfort_noise) {
    link.note_media();
  }
}

void Session::receive_events(Fork& fork, const RtpPacket& packet) {
  std::uint32_t start = packet.timestamp;
  // RFC 4733 2.5.1.5: events that follow each other without a pause may share a packet.
  for (std::size_t i = 0; i < std::min(packet.payload.size() / EventReport::size, max_events_in_packet);
       ++i) {
    const EventReport event = EventReport::read(&packet.payload[i * EventReport::size]);
    const char key = key_of_code(event.code);
    // Until a peer's first event, its keys are taken from the audio. This one may have leaked into it.
    const bool reported =
        !fork.event_filter().any_seen() && playout_ && key != 0 && playout_->key_in_band() == key;
    const auto verdict = fork.event_filter().judge(packet.ssrc, start, packet.marker, event);
    start += event.duration;
    if (verdict == EventFilter::Verdict::Stale || &fork != played()) continue;

    const bool begins = verdict == EventFilter::Verdict::Begins;
    if (begins && !reported) {
      report(key != 0 ? SessionEvent(DigitReceived{key}) : TelephoneEventReceived{event.code});
      if (const auto tone = data_tone_of_code(event.code)) fork.note_data_tone(*tone, false);
    }
    const std::chrono::milliseconds duration(fork.event_filter().duration() /
                                             (fork.events()->clock_rate / 1000));
    if (playout_ && !is_clearmode()) playout_->put_event(event, begins, duration);
  }
}

void Session::on_error(StreamKind stream, const UdpError& error) {
  for (const auto& fork : forks_) {
    if (Link* link = fork->link(stream)) link->receive_error(error);
  }
}

void Session::report_foreign(const Endpoint& source) {
  const TimePoint now = platform.loop().now();
  if (now < next_foreign_report_) return;
  next_foreign_report_ = now + std::chrono::seconds(5);
  report(ForeignSource{source});
}

}  // namespace gm::rtp::detail
