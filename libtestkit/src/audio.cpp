#include "gm/testkit/audio.hpp"

#include <fmt/format.h>

#include <cmath>
#include <numbers>

#include "gm/sdp/description.hpp"
#include "gm/sip/body.hpp"

namespace gm::testkit {
namespace {

constexpr std::size_t rtp_header_size = 12;
constexpr std::size_t packet_samples = 160;
constexpr std::uint8_t alaw_payload_type = 8;
constexpr std::size_t most_heard = 60 * 8000;

}  // namespace

double tone_share(rtp::Samples audio, rtp::Hertz frequency, rtp::SampleRate rate) {
  const auto per_second = static_cast<std::size_t>(rate);
  const std::size_t block = per_second / 50;
  const double coefficient =
      2 * std::cos(2 * std::numbers::pi * frequency.value / static_cast<double>(per_second));
  double total = 0;
  double at_frequency = 0;
  for (; audio.size() >= block; audio = audio.subspan(block)) {
    // Goertzel's recurrence.
    double last = 0;
    double before = 0;
    for (const double sample : audio.first(block)) {
      before = std::exchange(last, sample + coefficient * last - before);
      total += sample * sample;
    }
    at_frequency +=
        2 * (last * last + before * before - coefficient * last * before) / static_cast<double>(block);
  }
  return total == 0 ? 0 : at_frequency / total;
}

Result<Endpoint> audio_endpoint(const sip::MessageView& message) {
  const auto part = sip::find_part(message, "application/sdp");
  if (!part || !*part) return fail(Errc::NotFound, "the message has no SDP");
  const auto description = sdp::parse((*part)->content);
  if (!description) return fail(description.error());
  for (const sdp::Media& media : description->media()) {
    if (media.type == sdp::MediaType::Audio && media.connection.address) {
      return Endpoint{*media.connection.address, media.port};
    }
  }
  return fail(Errc::NotFound, "the SDP has no audio");
}

MediaPeer::MediaPeer(Platform& host)
    : loop_(host.loop()), timer_(loop_), ssrc_(static_cast<std::uint32_t>(host.random().next())) {}

Result<std::unique_ptr<MediaPeer>> MediaPeer::open(Platform& host, const IpAddress& address) {
  std::unique_ptr<MediaPeer> peer(new MediaPeer(host));
  const auto on_datagram = [self = peer.get()](Bytes packet, const Endpoint& /*from*/) {
    self->receive(packet);
  };
  // RTP takes an even port, so that the device's RTCP does not go to another peer's.
  std::unique_ptr<UdpSocket> odd;
  for (int attempts = 64; attempts > 0; --attempts) {
    auto socket = host.network().open_udp({{address, {}}, Dscp{46}}, {on_datagram});
    if (!socket) return fail(socket.error());
    if ((*socket)->local().port.value % 2 == 0) {
      peer->socket_ = std::move(*socket);
      return peer;
    }
    odd = std::move(*socket);
  }
  return fail(Errc::System, "found no even port");
}

std::string MediaPeer::sdp(const std::string& attributes) {
  if (attributes_ && *attributes_ != attributes) ++version_;
  attributes_ = attributes;
  const IpAddress address = local().address;
  return fmt::format(
      "v=0\no=- {0} {1} IN {2} {3}\ns=-\nc=IN {2} {3}\nt=0 0\nm=audio {4} RTP/AVP 8 101\n"
      "a=rtpmap:8 PCMA/8000\na=rtpmap:101 telephone-event/8000\na=ptime:20\n{5}",
      ssrc_, version_, address.family() == Family::V4 ? "IP4" : "IP6", address.to_string(),
      local().port.value, attributes);
}

void MediaPeer::send_tone(rtp::Hertz frequency, const Endpoint& to) {
  tone_.emplace(rtp::Tone{.frequencies = {frequency}}, rtp::SampleRate::Narrow);
  to_ = to;
  send_packet(loop_.now());
}

void MediaPeer::send_packet(TimePoint due) {
  std::array<std::int16_t, packet_samples> samples{};
  tone_->add_to(samples);
  std::array<std::uint8_t, rtp_header_size + packet_samples> packet{0x80, alaw_payload_type};
  const auto put = [&](std::size_t at, std::size_t size, std::uint64_t value) {
    for (; size > 0; --size, value >>= 8) packet[at + size - 1] = static_cast<std::uint8_t>(value);
  };
  put(2, 2, ++sequence_);
  put(4, 4, static_cast<std::uint64_t>(due.time_since_epoch() / std::chrono::microseconds(125)));
  put(8, 4, ssrc_);
  rtp::encode_alaw(samples, std::span(packet).subspan(rtp_header_size));
  (void)socket_->send(packet, to_);
  due += std::chrono::milliseconds(20);
  timer_.start_at(due, [this, due] { send_packet(due); });
}

void MediaPeer::receive(Bytes packet) {
  if (packet.size() <= rtp_header_size || packet[0] != 0x80 || (packet[1] & 0x7f) != alaw_payload_type)
    return;
  const Bytes payload = packet.subspan(rtp_header_size);
  if (heard_.size() >= 2 * most_heard) heard_.erase(heard_.begin(), heard_.end() - most_heard);
  heard_.resize(heard_.size() + payload.size());
  rtp::decode_alaw(payload, std::span(heard_).last(payload.size()));
}

}  // namespace gm::testkit
