#include "stream/peer_address.hpp"

namespace gm::rtp::detail {
namespace {

// A source keeps the others out for so long after each of its packets. That is longer than any packet, so
// that two sources that both send do not take turns.
constexpr std::chrono::milliseconds source_hold_time{250};

}  // namespace

bool PeerAddress::update(const Path& path) {
  policy_ = path.source;
  const bool was_reachable =
      std::exchange(reachable_, !path.rtp.address.is_unspecified() && path.rtp.port != Port{});
  if (!reachable_) return false;

  const Endpoint rtcp =
      path.rtcp.value_or(Endpoint{path.rtp.address, {static_cast<std::uint16_t>(path.rtp.port.value + 1)}});
  if (path.rtp == rtp_ && rtcp == rtcp_) return !was_reachable;
  rtp_ = path.rtp;
  rtcp_ = rtcp;
  rtp_source_ = rtcp_source_ = {};
  return true;
}

Fit PeerAddress::fit(PacketKind kind, const Endpoint& source, TimePoint now) const {
  const Endpoint& negotiated = kind == PacketKind::Rtp ? rtp_ : rtcp_;
  if (source == negotiated) return Fit::Exact;
  if (policy_ == SourcePolicy::Exact) return Fit::None;

  const bool same_address = source.address == negotiated.address;
  if (kind == PacketKind::Rtp) {
    if (is_hearing_another(source, now) || (!same_address && policy_ == SourcePolicy::SameAddress))
      return Fit::None;
  } else if (!same_address && source.address != rtp_source_.address) {
    return Fit::None;
  }
  return same_address ? Fit::SameAddress : Fit::Tolerated;
}

bool PeerAddress::is_hearing_another(const Endpoint& source, TimePoint now) const {
  return rtp_source_.port != Port{} && source != rtp_source_ && now < source_held_until_;
}

void PeerAddress::heard(PacketKind kind, const Endpoint& source, TimePoint now) {
  if (kind == PacketKind::Rtcp) {
    rtcp_source_ = source;
    return;
  }
  rtp_source_ = source;
  source_held_until_ = now + source_hold_time;
}

void PeerAddress::heard_keep_alive(const Endpoint& source, TimePoint now) {
  if (!is_hearing_another(source, now)) rtp_source_ = source;
}

const Endpoint& PeerAddress::destination(PacketKind kind) const {
  const Endpoint& source = kind == PacketKind::Rtp ? rtp_source_ : rtcp_source_;
  if (policy_ == SourcePolicy::Latch && source.port != Port{}) return source;
  return kind == PacketKind::Rtp ? rtp_ : rtcp_;
}

}  // namespace gm::rtp::detail
