// What arrives on a session's ports: whose it is, and where it goes.
#pragma once

#include "engine/context.hpp"
#include "engine/forks.hpp"
#include "engine/playout.hpp"

namespace gm::rtp::detail {

/// Takes the played fork's packets as they are, in place of a Playout.
class PacketSink {
 public:
  virtual void take_audio(RtpPacket packet, Codec codec) = 0;
  virtual void take_events(RtpPacket packet) = 0;

 protected:
  ~PacketSink() = default;
};

class Receiver {
 public:
  Receiver(Context& context, const SessionContext& session, const Forks& forks)
      : context_(context), session_(session), forks_(forks) {}

  /// Opens ports whose datagrams come here.
  Result<PortPair> open_ports(StreamKind stream, const SessionOptions& options);
  void set_video_handler(VideoHandler handler);

  /// Audio is buffered only between these two, while the session is on a channel.
  void start_playing() { playout_ = std::make_unique<Playout>(context_, session_); }
  void stop_playing() { playout_.reset(); }
  /// `sink` may be null.
  void set_packet_sink(PacketSink* sink) { sink_ = sink; }
  /// Another fork, or none, is played from now on.
  void restart();
  /// The next frame of the played fork, or silence.
  Frame play(SampleRate rate, bool play_digits);

 private:
  template <StreamKind Stream>
  Result<PortPair> open_ports_for(const SessionOptions& options);
  void on_datagram(StreamKind stream, PacketKind port, Bytes data, const Endpoint& source);
  void on_error(StreamKind stream, const UdpError& error);
  void receive_audio(Fork& fork, const RtpPacket& packet);
  void receive_events(Fork& fork, const RtpPacket& packet);
  /// What the application gets of the packet, if anything.
  std::optional<VideoPayload> receive_video(Fork& fork, const RtpPacket& packet);
  void report_foreign(const Endpoint& source);

  Context& context_;
  const SessionContext& session_;
  const Forks& forks_;
  std::unique_ptr<Playout> playout_;
  PacketSink* sink_ = nullptr;
  std::shared_ptr<VideoHandler> video_handler_;
  TimePoint next_foreign_report_ = TimePoint::min();
};

}  // namespace gm::rtp::detail
