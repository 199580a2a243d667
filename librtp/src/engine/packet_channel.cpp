#include "engine/packet_channel.hpp"

#include <cstdlib>

namespace gm::rtp::detail {
namespace {

/// In ticks: one second. A chip whose clock is further from the stream's has been restarted.
constexpr std::int64_t largest_clock_step = 8000;
constexpr std::size_t largest_chip_packet = 1500;

ChipFormat format_for(const Fork& fork) {
  return {.codec = fork.send_format().codec,
          .packet_time = fork.frames_per_packet() * frame_time,
          .events = fork.formats().events() && !fork.carries_data(),
          .voice_band_data = fork.carries_data()};
}

}  // namespace

void PacketChannel::connect(Session* session) {
  if (session == session_) return;
  if (session_ != nullptr) session_->set_packet_sink(nullptr);
  session_ = session;
  if (session_ != nullptr) session_->set_packet_sink(this);
  timeline_.reset();
  update_format();
}

void PacketChannel::disconnect(const Session* session) {
  if (session == session_) connect(nullptr);
}

void PacketChannel::update_format() {
  const Fork* fork = session_ != nullptr ? session_->forks().in_use() : nullptr;
  const auto wanted = fork != nullptr ? std::optional(format_for(*fork)) : std::nullopt;
  if (std::exchange(format_, wanted) != wanted) device_.set_format(wanted);
}

void PacketChannel::take_audio(RtpPacket packet, Codec codec) {
  packet.type = chip_payload_type(codec);
  play(packet);
}

void PacketChannel::take_events(RtpPacket packet) {
  packet.type = chip_event_type;
  if (play_digits_) play(packet);
}

void PacketChannel::play(const RtpPacket& packet) {
  // The packet may have shown that the peer has changed between voice and data.
  update_format();
  std::array<std::uint8_t, largest_chip_packet> buffer;
  if (rtp_header_size + packet.payload.size() > buffer.size()) return;
  device_.play(Bytes(buffer).first(write_rtp(packet, buffer)));
}

Result<> PacketChannel::send(Bytes data) {
  auto packet = parse_rtp(data);
  if (!packet)
    return fail(Errc::Malformed, "the chip's packet is not RTP: " + std::string(packet.error().cause));
  update_format();
  Fork* fork = session_ != nullptr ? session_->forks().in_use() : nullptr;
  // While the engine sends a key, that stands in for the audio (RFC 4733 2.5.1.2).
  const bool may_send = fork != nullptr && fork->audio().may_send() && !session_->sender().needs_clock();
  const auto type = may_send ? type_to_send(*fork, packet->type) : std::nullopt;
  if (!type) {
    talkspurt_begins_ = true;
    return {};
  }
  if (packet->payload.size() > fork->audio().max_payload()) {
    return fail(Errc::TooBig, "the chip's packet is over the size limit");
  }
  packet->timestamp = timestamp_to_send(*fork, *packet);
  if (packet->type != chip_event_type) {
    fork->audio().set_timestamp(packet->timestamp + static_cast<std::uint32_t>(packet->payload.size()));
    packet->marker = (std::exchange(talkspurt_begins_, false) || packet->marker) && !fork->is_clearmode();
  }
  packet->type = *type;
  // The statistics count a packet that the system refuses, and the next one is as good a try.
  (void)fork->audio().send(*packet);
  return {};
}

// Keys may answer an announcement while the voice is still barred. Packets in another codec were made before
// the format changed.
std::optional<PayloadType> PacketChannel::type_to_send(const Fork& fork, PayloadType from_chip) const {
  const auto& events = fork.formats().events();
  if (from_chip == chip_event_type) return events ? std::optional(events->send) : std::nullopt;
  const AudioFormat& format = fork.send_format();
  const bool is_wanted = session_->forks().routing().send && from_chip == chip_payload_type(format.codec);
  return is_wanted ? std::optional(format.send) : std::nullopt;
}

std::uint32_t PacketChannel::timestamp_to_send(Fork& fork, const RtpPacket& packet) {
  // A packet of audio is whole only when its last sample has been taken.
  const auto length = static_cast<std::uint32_t>(packet.type == chip_event_type ? 0 : packet.payload.size());
  const std::uint32_t now = fork.audio().timestamp() - length;
  const auto follows_on = [&](const Timeline& known) {
    const std::int64_t step = static_cast<std::int32_t>(packet.timestamp + known.offset - now);
    // Every report of an event has the timestamp of its start, however long ago that was.
    const bool is_near = packet.type == chip_event_type || std::abs(step) <= largest_clock_step;
    return known.fork == fork.id() && known.ssrc == packet.ssrc && is_near;
  };
  if (!timeline_ || !follows_on(*timeline_)) {
    timeline_ = Timeline{fork.id(), packet.ssrc, now - packet.timestamp};
    talkspurt_begins_ = true;
  }
  return packet.timestamp + timeline_->offset;
}

}  // namespace gm::rtp::detail
