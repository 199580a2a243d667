#include "stream/media_stream.hpp"

#include "wire/octets.hpp"

namespace gm::rtp::detail {
namespace {

/// A STUN binding indication with no attributes (RFC 5389 6).
Bytes write_stun_indication(Random& random, PacketBuffer& buffer) {
  constexpr std::uint16_t binding_indication = 0x0011;
  constexpr std::uint32_t magic_cookie = 0x2112A442;
  std::uint8_t* transaction =
      write32(write16(write16(buffer.bytes.data(), binding_indication), 0), magic_cookie);
  random.fill({transaction, 12});
  return {buffer.bytes.data(), 20};
}

}  // namespace

MediaStream::MediaStream(const SessionContext& session, LocalEnd& local, ForkId fork)
    : session_(session),
      fork_(fork),
      kind_(local.kind),
      transport_(session, local),
      source_(session, kind_ == StreamKind::Audio ? 8000 : 90'000),
      rtcp_(session, transport_, source_, reception_,
            [this] { session_.report(StatisticsReport{fork_, kind_, statistics()}); }),
      keep_alive_(session.platform.loop(), [this] { send_keep_alive(); }),
      media_watch_(session.platform.loop(), [this] { on_media_stopped(); }) {}

Result<Protection::Change> MediaStream::prepare(Srtp* srtp, LocalEnd& local, const Path& path,
                                                const MediaStream* current) {
  return Transport::prepare(srtp, local, path, current != nullptr ? &current->transport_ : nullptr);
}

void MediaStream::update(const Path& path, Protection::Change keys, const StreamSettings& settings) {
  // Our new key gets a new SSRC. Peers disagree on whether the rollover counter outlives a key, but for a new
  // SSRC it is zero to all of them. And a key that comes back cannot then repeat its key stream.
  if (keys.ours) renew_source();
  const bool peer_has_new_key = !keys.theirs.empty();
  const Endpoint last_destination = transport_.destination();
  const bool has_new_destination = transport_.update(path, std::move(keys));

  // A peer with a new address or key may be another machine, which takes our rollover counter for zero (RFC
  // 4568 7.1.4).
  const bool may_be_another_peer = peer_has_new_key || transport_.destination() != last_destination;
  if (may_be_another_peer && transport_.secure() && source_.sequence_has_wrapped()) renew_source();

  if (media_watch_.running()) {
    media_watch_.expire_at(media_watch_.deadline() - settings_.rtp_timeout + settings.rtp_timeout);
  }
  settings_ = settings;
  direction_ = path.direction;
  uses_rtcp_ = path.reports;
  update_timers(has_new_destination);
}

void MediaStream::on_moved() {
  const std::size_t last_limit = max_payload();
  transport_.forget_path_mtu();
  if (max_payload() != last_limit) session_.report(PayloadLimitChanged{fork_, kind_, max_payload()});
  update_timers(true);
}

void MediaStream::update_timers(bool on_new_route) {
  if (transport_.reachable() && uses_rtcp_) {
    rtcp_.start(settings_.bits_per_second);
  } else {
    rtcp_.stop();
  }
  if (!transport_.reachable() || session_.options.keep_alive == KeepAlive::None) {
    keep_alive_.stop();
  } else if (on_new_route || !keep_alive_.running()) {
    keep_alive_.expire_at(session_.now());
  }
}

void MediaStream::renew_source() {
  source_.renew();
  rtcp_.note_new_ssrc();
}

bool MediaStream::may_send() const {
  return transport_.reachable() && (direction_ == Direction::SendRecv || direction_ == Direction::SendOnly);
}

bool MediaStream::may_receive() const {
  return direction_ == Direction::SendRecv || direction_ == Direction::RecvOnly;
}

Result<> MediaStream::send(RtpPacket packet) {
  if (keep_alive_.running()) keep_alive_.expire_at(session_.now() + session_.options.keep_alive_interval);
  PacketBuffer buffer;
  const auto data = write(packet, buffer);
  if (!data) return fail(Errc::System, "SRTP failed");
  return transport_.send(PacketKind::Rtp, *data);
}

std::optional<Bytes> MediaStream::write(RtpPacket packet, PacketBuffer& buffer) {
  source_.stamp(packet);
  rtcp_.note_rtp_sent();
  ++counters_.packets_sent;
  counters_.octets_sent += packet.payload.size();
  return transport_.protect(PacketKind::Rtp, buffer, write_rtp(packet, buffer.bytes));
}

// The same datagram goes to both ports, since a NAT has a mapping for each (RFC 6263).
void MediaStream::send_keep_alive() {
  keep_alive_.expire_at(session_.now() + session_.options.keep_alive_interval);
  PacketBuffer buffer;
  const auto data = session_.options.keep_alive == KeepAlive::Stun
                        ? write_stun_indication(session_.platform.random(), buffer)
                        : write({.type = settings_.keep_alive_type, .timestamp = timestamp()}, buffer);
  if (!data) return;
  (void)transport_.send(PacketKind::Rtp, *data);
  if (uses_rtcp_) (void)transport_.send(PacketKind::Rtcp, *data);
}

std::optional<RtpPacket> MediaStream::receive_rtp(Datagram& datagram) {
  const auto packet = parse_rtp(transport_.unprotect(datagram));
  if (!packet) {
    ++counters_.packets_refused;
    return std::nullopt;
  }
  transport_.note_valid(datagram, packet->payload.empty());
  // If the peer has our SSRC, we take another (RFC 3550 8.2). We do so only once, since a peer that reflects
  // our packets would collide for ever.
  if (packet->ssrc == source_.ssrc() && !std::exchange(ssrc_has_collided_, true)) {
    rtcp_.say_bye();
    renew_source();
  }
  return *packet;
}

Order MediaStream::count(const RtpPacket& packet, Content content) {
  const Order order = reception_.count(packet, content, session_.now(), source_.clock_rate());
  if (order != Order::Discard) {
    ++counters_.packets_received;
    counters_.octets_received += packet.payload.size();
  }
  return order;
}

void MediaStream::note_media() {
  const bool begins = !media_watch_.running();
  media_watch_.expire_at(session_.now() + settings_.rtp_timeout);
  if (!begins) return;
  rtcp_.set_peer_sends(true);
  session_.report(RtpStarted{fork_});
}

void MediaStream::on_media_stopped() {
  rtcp_.set_peer_sends(false);
  session_.report(RtpStopped{fork_});
}

void MediaStream::receive_rtcp(Datagram& datagram) {
  if (!rtcp_.receive(datagram)) ++counters_.packets_refused;
}

void MediaStream::receive_error(const UdpError& error) {
  const std::size_t last_limit = max_payload();
  transport_.receive_error(error);
  if (max_payload() != last_limit) session_.report(PayloadLimitChanged{fork_, kind_, max_payload()});
}

void MediaStream::note_buffered(bool in_time, Duration delay) {
  if (!in_time) ++counters_.packets_late;
  counters_.buffer_delay = delay;
}

Statistics MediaStream::statistics() const {
  return {.packets_sent = counters_.packets_sent,
          .octets_sent = counters_.octets_sent,
          .packets_received = counters_.packets_received,
          .octets_received = counters_.octets_received,
          .packets_lost = reception_.lost(),
          .packets_refused = counters_.packets_refused,
          .packets_late = counters_.packets_late,
          .send_failures = transport_.send_failures(),
          .jitter = Duration(std::int64_t{reception_.jitter()} * 1'000'000 / source_.clock_rate()),
          .concealed = counters_.concealed,
          .buffer_delay = counters_.buffer_delay,
          .round_trip = rtcp_.feedback().round_trip,
          .remote_jitter = rtcp_.feedback().jitter,
          .remote_packets_lost = rtcp_.feedback().packets_lost,
          .max_payload = max_payload(),
          .receiving = is_receiving()};
}

}  // namespace gm::rtp::detail
