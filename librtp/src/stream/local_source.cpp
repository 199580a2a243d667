#include "stream/local_source.hpp"

namespace gm::rtp::detail {

LocalSource::LocalSource(const SessionContext& session, std::uint32_t clock_rate)
    : session_(session),
      clock_rate_(clock_rate),
      first_timestamp_(static_cast<std::uint32_t>(session.platform.random().next())) {
  set_timestamp(first_timestamp_);
  renew();
}

void LocalSource::renew() {
  const std::uint64_t noise = session_.platform.random().next();
  ssrc_ = static_cast<std::uint32_t>(noise);
  // Sequence numbers start in the lower half, so that early loss cannot hide a wrap from an SRTP receiver
  // (RFC 4568 6.4).
  sequence_ = static_cast<std::uint16_t>(noise >> 49);
  packets_ = octets_ = 0;
}

void LocalSource::stamp(RtpPacket& packet) {
  packet.ssrc = ssrc_;
  packet.sequence = sequence_++;
  ++packets_;
  octets_ += static_cast<std::uint32_t>(packet.payload.size());
}

void LocalSource::set_timestamp(std::uint32_t timestamp) {
  timestamp_when_set_ = timestamp;
  time_when_set_ = session_.now();
}

std::uint32_t LocalSource::frame_timestamp() const {
  const std::uint32_t ticks = ticks_since_set();
  return timestamp_when_set_ + ticks - ticks % (clock_rate_ / 100);
}

std::uint32_t LocalSource::ticks_since_set() const {
  return static_cast<std::uint32_t>((session_.now() - time_when_set_).count() / 125 * (clock_rate_ / 1000) /
                                    8);
}

}  // namespace gm::rtp::detail
