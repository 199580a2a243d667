// A channel whose chip makes its own RTP: packets pass between it and one session without being decoded.
#pragma once

#include "engine/session.hpp"

namespace gm::rtp::detail {

class PacketChannel final : private PacketSink {
 public:
  explicit PacketChannel(PacketDevice& device) : device_(device) {}
  PacketChannel(const PacketChannel&) = delete;
  PacketChannel& operator=(const PacketChannel&) = delete;

  /// `session` may be null.
  void connect(Session* session);
  void disconnect(const Session* session);
  void set_play_digits(bool on) { play_digits_ = on; }
  /// Tells the chip if what it is to send has changed.
  void update_format();

  Result<> send(Bytes data);

 private:
  /// The chip's timestamps become the stream's by an offset, which holds for one source and one fork.
  struct Timeline {
    ForkId fork;
    std::uint32_t ssrc;
    std::uint32_t offset;
  };

  void take_audio(RtpPacket packet, Codec codec) override;
  void take_events(RtpPacket packet) override;
  void play(const RtpPacket& packet);
  std::optional<PayloadType> type_to_send(const Fork& fork, PayloadType from_chip) const;
  std::uint32_t timestamp_to_send(Fork& fork, const RtpPacket& packet);

  PacketDevice& device_;
  Session* session_ = nullptr;
  std::optional<ChipFormat> format_;
  std::optional<Timeline> timeline_;
  bool play_digits_ = true;
  bool talkspurt_begins_ = true;
};

}  // namespace gm::rtp::detail
