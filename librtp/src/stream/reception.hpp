// What has come from one peer: its source, order, loss and jitter (RFC 3550 A.1, A.3 and A.8).
#pragma once

#include <optional>

#include "wire/packet.hpp"
#include "wire/rtcp.hpp"

namespace gm::rtp::detail {

enum class Content : std::uint8_t {
  Audio,  ///< Its timestamps rise with the sequence.
  Video,
  Event,  ///< All reports of one event have the same timestamp.
  Other,  ///< Keep-alives and the like: they use up sequence numbers, but say nothing of timing.
};

enum class Order : std::uint8_t {
  Discard,    ///< A duplicate, a straggler from an earlier source, or a jump that is not confirmed yet.
  Overtaken,  ///< Later media has already come.
  Newest,
  NewSource,  ///< The first media of its SSRC: its timestamp bears no relation to earlier ones.
};

class Reception {
 public:
  Order count(const RtpPacket& packet, Content content, TimePoint now, std::uint32_t clock_rate);
  void note_sender_report(const RtcpReport& report, TimePoint now);

  /// Nothing unless a packet has come since the last call.
  std::optional<ReportBlock> make_block(TimePoint now);

  std::optional<std::uint32_t> ssrc() const { return started_ ? std::optional(ssrc_) : std::nullopt; }
  /// Over all sources so far.
  std::uint64_t lost() const;
  /// In timestamp units.
  std::uint32_t jitter() const { return jitter_ >> 4; }

 private:
  void begin(std::uint16_t sequence);
  bool follow_sequence(std::uint16_t sequence, bool proven_new);
  void follow_jitter(const RtpPacket& packet, TimePoint now, std::uint32_t clock_rate);
  Order follow_media(const RtpPacket& packet, TimePoint now);
  std::uint32_t expected() const { return highest_ - base_ + 1; }
  std::int32_t missing() const { return static_cast<std::int32_t>(expected() - received_); }

  std::uint64_t seen_ = 0;  ///< Bit n: the packet n before the highest has come.
  std::uint64_t lost_earlier_ = 0;
  TimePoint last_media_;
  TimePoint report_arrival_;
  std::uint32_t ssrc_ = 0;
  std::uint32_t previous_ssrc_ = 0;
  std::uint32_t base_ = 0;
  std::uint32_t highest_ = 0;  ///< With the count of wraps in its upper half.
  std::uint32_t received_ = 0;
  std::uint32_t expected_prior_ = 0;
  std::uint32_t received_prior_ = 0;
  std::uint32_t transit_ = 0;
  std::uint32_t jitter_ = 0;  ///< Times 16.
  std::uint32_t last_report_ = 0;
  std::uint32_t media_timestamp_ = 0;
  std::uint16_t media_sequence_ = 0;
  std::optional<std::uint16_t> after_jump_;
  bool started_ = false;
  bool has_media_ = false;
};

}  // namespace gm::rtp::detail
