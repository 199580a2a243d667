// The audio or the video with one fork: an RTP session of two parties.
#pragma once

#include "stream/idle_timer.hpp"
#include "stream/rtcp_reporter.hpp"

namespace gm::rtp::detail {

struct StreamSettings {
  std::uint32_t bits_per_second = 80'000;
  PayloadType keep_alive_type{20};
  Duration rtp_timeout{0};  ///< So long after the last note_media(), RtpStopped is reported.
};

class MediaStream {
 public:
  MediaStream(const SessionContext& session, LocalEnd& local, ForkId fork);
  MediaStream(const MediaStream&) = delete;
  MediaStream& operator=(const MediaStream&) = delete;
  ~MediaStream() { rtcp_.say_bye(); }

  /// Does all that can fail in update(). `current` may be null.
  static Result<Protection::Change> prepare(Srtp* srtp, LocalEnd& local, const Path& path,
                                            const MediaStream* current);
  void update(const Path& path, Protection::Change keys, const StreamSettings& settings);
  /// Our ports have been replaced.
  void on_moved();

  bool may_send() const;
  bool may_receive() const;
  bool is_receiving() const { return media_watch_.running(); }
  const Endpoint& destination() const { return transport_.destination(); }
  std::size_t max_payload() const { return transport_.max_payload(); }

  /// The media clock now, in whole frames since the last set_timestamp().
  std::uint32_t timestamp() const { return source_.frame_timestamp(); }
  void set_timestamp(std::uint32_t timestamp) { source_.set_timestamp(timestamp); }
  std::uint32_t first_timestamp() const { return source_.first_timestamp(); }
  /// Fills in the sequence number and the SSRC.
  Result<> send(RtpPacket packet);

  Fit fit(const Datagram& datagram) const { return transport_.fit(datagram); }
  /// Authenticates and parses. The payload lies in the datagram.
  std::optional<RtpPacket> receive_rtp(Datagram& datagram);
  Order count(const RtpPacket& packet, Content content);
  /// Audio or an event has arrived, which a keep-alive is not.
  void note_media();
  void receive_rtcp(Datagram& datagram);
  void receive_error(const UdpError& error);

  // The figures that only the jitter buffer knows.
  void note_buffered(bool in_time, Duration delay);
  void note_concealed(Duration time) { counters_.concealed += time; }
  Statistics statistics() const;

 private:
  /// Those of Statistics that no part keeps.
  struct Counters {
    std::uint64_t packets_sent = 0;
    std::uint64_t octets_sent = 0;
    std::uint64_t packets_received = 0;
    std::uint64_t octets_received = 0;
    std::uint64_t packets_refused = 0;
    std::uint64_t packets_late = 0;
    Duration concealed{0};
    Duration buffer_delay{0};
  };

  void renew_source();
  void update_timers(bool on_new_route);
  std::optional<Bytes> write(RtpPacket packet, PacketBuffer& buffer);
  void send_keep_alive();
  void on_media_stopped();

  const SessionContext& session_;
  const ForkId fork_;
  const StreamKind kind_;
  StreamSettings settings_;
  Direction direction_ = Direction::Inactive;
  bool uses_rtcp_ = false;
  bool ssrc_has_collided_ = false;
  Counters counters_;

  Transport transport_;
  LocalSource source_;
  Reception reception_;
  RtcpReporter rtcp_;
  IdleTimer keep_alive_;
  IdleTimer media_watch_;  ///< It runs between RtpStarted and RtpStopped.
};

}  // namespace gm::rtp::detail
