#include "engine/receiver.hpp"

#include <algorithm>

namespace gm::rtp::detail {
namespace {

/// Comfort noise has this static payload type (RFC 3389).
constexpr PayloadType comfort_noise{13};
constexpr std::chrono::seconds foreign_report_interval{5};

}  // namespace

// The stream is a template argument so that the handlers are small enough to need no allocation.
template <StreamKind Stream>
Result<PortPair> Receiver::open_ports_for(const SessionOptions& options) {
  const UdpHandlers rtp{
      [this](Bytes data, const Endpoint& from) { on_datagram(Stream, PacketKind::Rtp, data, from); },
      [this](const UdpError& error) { on_error(Stream, error); }};
  const UdpHandlers rtcp{
      [this](Bytes data, const Endpoint& from) { on_datagram(Stream, PacketKind::Rtcp, data, from); }};
  return open_port_pair(context_.platform, options, rtp, rtcp);
}

Result<PortPair> Receiver::open_ports(StreamKind stream, const SessionOptions& options) {
  return stream == StreamKind::Audio ? open_ports_for<StreamKind::Audio>(options)
                                     : open_ports_for<StreamKind::Video>(options);
}

void Receiver::set_video_handler(VideoHandler handler) {
  video_handler_ = handler ? std::make_shared<VideoHandler>(std::move(handler)) : nullptr;
}

void Receiver::restart() {
  if (playout_) playout_->restart();
}

Frame Receiver::play(SampleRate rate, bool play_digits) {
  Fork* fork = forks_.played();
  return fork != nullptr ? playout_->pull(*fork, rate, play_digits) : Frame(rate);
}

void Receiver::on_datagram(StreamKind stream, PacketKind port, Bytes data, const Endpoint& source) {
  // Keep-alives that do not belong to the port's own protocol end here.
  if (!has_rtp_version(data) || has_rtcp_type(data) != (port == PacketKind::Rtcp)) return;

  Datagram datagram(port, data, source);
  const auto fit = [&](Fork& fork) {
    const MediaStream* found = fork.stream(stream);
    return found != nullptr ? found->fit(datagram) : Fit::None;
  };
  Fit best = Fit::None;
  for (const auto& fork : forks_.all()) best = std::max(best, fit(*fork));
  if (best == Fit::SameAddress && forks_.has_just_ended(source)) return;
  if (best == Fit::None) {
    if (port == PacketKind::Rtp && data.size() > rtp_header_size) report_foreign(source);
    return;
  }

  // Behind a border gateway, several forks may have the same address. Their keys, if any, tell them apart.
  std::optional<VideoPayload> video;
  for (const auto& fork : forks_.all()) {
    if (fit(*fork) != best) continue;
    if (port == PacketKind::Rtcp) {
      fork->stream(stream)->receive_rtcp(datagram);
      continue;
    }
    const auto packet = fork->stream(stream)->receive_rtp(datagram);
    if (!packet) continue;
    if (stream == StreamKind::Audio) {
      receive_audio(*fork, *packet);
    } else if (const auto payload = receive_video(*fork, *packet)) {
      video = payload;
    }
  }
  // The application's handler comes last, since it may destroy the session.
  if (const auto handler = video ? video_handler_ : nullptr) (*handler)(*video);
}

void Receiver::receive_audio(Fork& fork, const RtpPacket& packet) {
  MediaStream& stream = fork.audio();
  if (packet.payload.empty()) {
    stream.count(packet, Content::Other);
  } else if (const auto codec = fork.formats().codec_received_as(packet.type)) {
    const Order order = stream.count(packet, Content::Audio);
    if (order == Order::Discard) return;
    stream.note_media();
    if (&fork != forks_.played()) return;
    if (order != Order::Overtaken) fork.note_received_type(packet.type);
    if (playout_) playout_->put_audio(fork, packet, *codec, order);
    if (sink_ != nullptr) sink_->take_audio(packet, *codec);
  } else if (fork.formats().receives_events_as(packet.type)) {
    if (stream.count(packet, Content::Event) == Order::Discard) return;
    stream.note_media();
    receive_events(fork, packet);
    if (sink_ != nullptr && &fork == forks_.played()) sink_->take_events(packet);
  } else if (stream.count(packet, Content::Other) != Order::Discard && packet.type == comfort_noise) {
    stream.note_media();
  }
}

// Events that follow each other without a pause may share a packet (RFC 4733 2.5.1.5).
void Receiver::receive_events(Fork& fork, const RtpPacket& packet) {
  EventFilter& filter = fork.event_filter();
  const std::uint32_t ticks_per_ms = fork.formats().event_clock_rate() / 1000;
  const std::size_t count = std::min(packet.payload.size() / EventReport::size, EventFilter::memory);
  std::uint32_t start = packet.timestamp;
  for (std::size_t i = 0; i < count; ++i) {
    const EventReport event = EventReport::read(&packet.payload[i * EventReport::size]);
    const char key = key_of_code(event.code);
    // Until a peer's first event, its keys are taken from the audio, so this one may have been heard there.
    const bool heard_in_band = !filter.any_seen() && playout_ && key != 0 && playout_->key_in_band() == key;
    const auto verdict = filter.judge({packet.ssrc, start, packet.marker, i != 0}, event);
    start += event.duration;
    if (verdict == EventFilter::Verdict::Stale || &fork != forks_.played()) continue;

    const bool begins = verdict == EventFilter::Verdict::Begins;
    if (begins && !heard_in_band) {
      session_.report(key != 0 ? SessionEvent(DigitReceived{key}) : TelephoneEventReceived{event.code});
      if (const auto tone = data_tone_of_code(event.code)) fork.note_data_tone(*tone, false);
    }
    if (playout_ && !fork.is_clearmode()) {
      playout_->put_event(event, begins, std::chrono::milliseconds(filter.duration() / ticks_per_ms));
    }
  }
}

std::optional<VideoPayload> Receiver::receive_video(Fork& fork, const RtpPacket& packet) {
  Fork::Video& video = *fork.video();
  const bool picture = packet.type == video.receive && !packet.payload.empty();
  const Order order = video.stream.count(packet, picture ? Content::Video : Content::Other);
  if (order == Order::Discard || fork.id() != forks_.routing().play) return std::nullopt;
  if (picture && video.stream.may_receive()) {
    video.delivering = true;
    return VideoPayload{packet.payload, packet.timestamp, packet.marker, packet.sequence, packet.ssrc};
  }
  // A keep-alive has used up a sequence number, which would else look like a loss to the depacketiser.
  if (!picture && order == Order::Newest && video.delivering) {
    return VideoPayload{{}, packet.timestamp, false, packet.sequence, packet.ssrc};
  }
  return std::nullopt;
}

void Receiver::on_error(StreamKind stream, const UdpError& error) {
  for (const auto& fork : forks_.all()) {
    if (MediaStream* found = fork->stream(stream)) found->receive_error(error);
  }
}

void Receiver::report_foreign(const Endpoint& source) {
  if (session_.now() < next_foreign_report_) return;
  next_foreign_report_ = session_.now() + foreign_report_interval;
  session_.report(ForeignSource{source});
}

}  // namespace gm::rtp::detail
