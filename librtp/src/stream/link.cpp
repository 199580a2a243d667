// A link's RTP. Its RTCP, keep-alives and watch are in link_timers.cpp.
#include "stream/link.hpp"

#include <algorithm>

namespace gm::rtp::detail {
namespace {

// One frame of audio is sent whatever ICMP claims.
constexpr std::size_t least_payload = 80;

std::uint16_t packet_limit(const SessionOptions& options) {
  if (options.max_ip_packet != 0) return static_cast<std::uint16_t>(options.max_ip_packet);
  return options.address.family() == Family::V4 ? 1260 : 1280;  // NET-4
}

}  // namespace

LinkOwner::LinkOwner(Platform& host, const SessionOptions& session_options)
    : platform(host),
      options(session_options),
      wall_offset(host.loop().wall_time().time_since_epoch() - host.loop().now().time_since_epoch()) {
  constexpr std::string_view base64 = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  std::array<std::uint8_t, 16> noise{};
  host.random().fill(noise);
  std::transform(noise.begin(), noise.end(), cname.begin(),
                 [&](std::uint8_t bits) { return base64[bits & 63]; });
}

Link::Link(LinkOwner& owner, const PortPair& ports, ForkId fork, StreamKind stream)
    : owner_(owner), ports_(ports), fork_(fork), timer_(owner.platform.loop()), stream_(stream) {
  first_timestamp_ = static_cast<std::uint32_t>(owner.platform.random().next());
  set_timestamp(first_timestamp_);
  max_ip_packet_ = packet_limit(owner.options);
  choose_source();
}

Link::~Link() {
  say_bye();
}

void Link::choose_source() {
  const std::uint64_t noise = owner_.platform.random().next();
  ssrc_ = static_cast<std::uint32_t>(noise);
  // In the lower half, so that early loss cannot hide a wrap from an SRTP receiver (RFC 4568 6.4).
  sequence_ = static_cast<std::uint16_t>(noise >> 49);
  source_packets_ = source_octets_ = 0;
  reports_as_sender_ = 0;
}

Result<Protection::NewKeys> Link::prepare(Srtp* srtp, const Path& path, const Link* current) {
  if (!path.srtp) return Protection::NewKeys{};
  return Protection::prepare(srtp, *path.srtp, current != nullptr ? current->protection_.get() : nullptr);
}

void Link::update(const Path& path, Protection::NewKeys keys, const LinkSettings& settings) {
  // Peers disagree on whether the rollover counter outlives a key. For a new SSRC it is zero to all of them,
  // and a key that comes back cannot repeat its key stream.
  if (keys.sender) choose_source();
  const bool peer_has_new_key = keys.receiver != nullptr;
  const Endpoint last_destination = peer_.destination(PacketKind::Rtp);
  if (path.srtp) {
    if (!protection_) protection_ = std::make_unique<Protection>();
    protection_->adopt(*path.srtp, std::move(keys), reception_);
  } else {
    protection_.reset();
  }

  const bool was_reporting = reporting();
  settings_ = settings;
  direction_ = path.direction;
  reports_ = path.reports;
  if (peer_.update(path)) {
    keep_alive_due_ = now();
    max_ip_packet_ = packet_limit(owner_.options);
  }
  // RFC 4568 7.1.4: a peer with a new address or key may be another machine, which starts our counter at
  // zero.
  const bool rolled_over = protection_ && source_packets_ > sequence_;
  if (rolled_over && (peer_has_new_key || peer_.destination(PacketKind::Rtp) != last_destination))
    choose_source();
  if (reporting() && !was_reporting) {
    last_report_ = now();
    report_due_ = last_report_ + report_interval();
  }
  arm();
}

bool Link::may_send() const {
  return peer_.reachable() && (direction_ == Direction::SendRecv || direction_ == Direction::SendOnly);
}

bool Link::may_receive() const {
  return direction_ == Direction::SendRecv || direction_ == Direction::RecvOnly;
}

std::size_t Link::header_overhead() const {
  return owner_.options.address.family() == Family::V4 ? 28 : 48;
}

std::size_t Link::max_payload() const {
  const std::size_t overhead =
      header_overhead() + rtp_header_size + (protection_ ? protection_->overhead() : 0);
  return std::max<std::size_t>(max_ip_packet_, overhead + least_payload) - overhead;
}

std::uint32_t Link::ticks_since_anchor() const {
  return static_cast<std::uint32_t>((now() - anchor_time_).count() / 125 * (settings_.clock_rate / 1000) / 8);
}

std::uint32_t Link::timestamp() const {
  const std::uint32_t ticks = ticks_since_anchor();
  return anchor_timestamp_ + ticks - ticks % (settings_.clock_rate / 100);
}

void Link::set_timestamp(std::uint32_t timestamp) {
  anchor_timestamp_ = timestamp;
  anchor_time_ = now();
}

Result<> Link::send(RtpPacket packet) {
  PacketBuffer buffer;
  const auto data = seal_rtp(packet, buffer);
  if (!data) return fail(Errc::System, "SRTP failed");
  return transmit(PacketKind::Rtp, *data);
}

std::optional<Bytes> Link::seal_rtp(RtpPacket packet, PacketBuffer& buffer) {
  packet.sequence = sequence_++;
  packet.ssrc = ssrc_;
  ++counters_.packets_sent;
  ++source_packets_;
  counters_.octets_sent += packet.payload.size();
  source_octets_ += static_cast<std::uint32_t>(packet.payload.size());
  reports_as_sender_ = 2;  // RFC 3550 6.4
  keep_alive_due_ = now() + owner_.options.keep_alive_interval;
  return seal(PacketKind::Rtp, buffer, write_rtp(packet, buffer.bytes));
}

std::optional<Bytes> Link::seal(PacketKind kind, PacketBuffer& buffer, std::size_t size) {
  const auto sealed = protection_ ? protection_->protect(kind, buffer, size) : size;
  if (sealed) return Bytes(buffer.bytes.data(), *sealed);
  ++counters_.send_failures;
  return std::nullopt;
}

Result<> Link::transmit(PacketKind kind, Bytes data) {
  auto sent = (kind == PacketKind::Rtp ? ports_.rtp : ports_.rtcp)->send(data, peer_.destination(kind));
  if (!sent) ++counters_.send_failures;
  return sent;
}

std::optional<RtpPacket> Link::open_rtp(Bytes data, const Endpoint& source, PacketBuffer& buffer) {
  const auto clear = protection_ ? protection_->unprotect(PacketKind::Rtp, data, buffer) : data;
  const auto packet = parse_rtp(clear.value_or(Bytes{}));
  if (!packet) {
    ++counters_.packets_refused;
    return std::nullopt;
  }
  peer_.heard(PacketKind::Rtp, source, now());
  // RFC 3550 8.2. Only once: a peer that reflects our packets would collide for ever.
  if (packet->ssrc == ssrc_ && !std::exchange(has_collided_, true)) {
    say_bye();
    choose_source();
  }
  return *packet;
}

Order Link::count(const RtpPacket& packet, Content content) {
  const Order order = reception_.count(packet, content, now(), settings_.clock_rate);
  if (order != Order::Discard) {
    ++counters_.packets_received;
    counters_.octets_received += packet.payload.size();
  }
  return order;
}

void Link::receive_error(const UdpError& error) {
  if (error.remote != peer_.destination(PacketKind::Rtp)) return;
  ++counters_.send_failures;
  if (error.error.code != Errc::TooBig || error.path_mtu >= max_ip_packet_) return;
  // A router from before RFC 1191 names no size; every IPv4 host takes 576 bytes.
  const std::size_t mtu = error.path_mtu != 0 ? error.path_mtu : std::min<std::size_t>(576, max_ip_packet_);
  const std::size_t before = max_payload();
  max_ip_packet_ = static_cast<std::uint16_t>(mtu);
  if (max_payload() != before) owner_.report(PayloadLimitChanged{fork_, stream_, max_payload()});
}

Statistics Link::statistics() const {
  Statistics statistics = counters_;
  statistics.packets_lost = reception_.lost();
  statistics.jitter = Duration(std::int64_t{reception_.jitter()} * 1'000'000 / settings_.clock_rate);
  statistics.max_payload = max_payload();
  return statistics;
}

}  // namespace gm::rtp::detail
