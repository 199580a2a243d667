// Ourselves as a synchronisation source: the SSRC, the sequence numbers and the media clock (RFC 3550 5.1).
#pragma once

#include "stream/session_context.hpp"
#include "wire/packet.hpp"

namespace gm::rtp::detail {

class LocalSource {
 public:
  LocalSource(const SessionContext& session, std::uint32_t clock_rate);

  /// Takes a new SSRC and new sequence numbers. The media clock runs on.
  void renew();
  /// Fills in the SSRC and the next sequence number, and counts the packet.
  void stamp(RtpPacket& packet);

  std::uint32_t ssrc() const { return ssrc_; }
  /// What has been sent under this SSRC.
  std::uint32_t packets() const { return packets_; }
  std::uint32_t octets() const { return octets_; }
  bool sequence_has_wrapped() const { return packets_ > sequence_; }

  std::uint32_t clock_rate() const { return clock_rate_; }
  /// The random value at which timestamps start.
  std::uint32_t first_timestamp() const { return first_timestamp_; }
  /// Sets the media clock, which then runs on by itself.
  void set_timestamp(std::uint32_t timestamp);
  std::uint32_t timestamp() const { return timestamp_when_set_ + ticks_since_set(); }
  /// The same, rounded down to whole frames since the clock was set.
  std::uint32_t frame_timestamp() const;

 private:
  std::uint32_t ticks_since_set() const;

  const SessionContext& session_;
  const std::uint32_t clock_rate_;
  const std::uint32_t first_timestamp_;
  TimePoint time_when_set_;
  std::uint32_t timestamp_when_set_ = 0;
  std::uint32_t ssrc_ = 0;
  std::uint32_t packets_ = 0;
  std::uint32_t octets_ = 0;
  std::uint16_t sequence_ = 0;
};

}  // namespace gm::rtp::detail
