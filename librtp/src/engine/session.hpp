// The media of one call: its ports, its forks, and which of them is played and sent to.
#pragma once

#include <memory>
#include <vector>

#include "engine/context.hpp"
#include "engine/fork.hpp"
#include "engine/playout.hpp"
#include "engine/transmitter.hpp"

namespace gm::rtp::detail {

class Session final : public LinkOwner {
 public:
  Session(Context& context, const SessionOptions& session_options, SessionHandler handler);

  Result<Port> open_audio() { return open(StreamKind::Audio); }
  Result<Port> open_video(VideoHandler handler);
  Result<> set_fork(ForkId id, const Negotiated& negotiated);
  Result<> remove_fork(ForkId id);
  Result<> route(Routing routing);
  Result<> send_codes(Bytes codes, const DigitOptions& digit_options);
  Result<> send_video(const VideoPayload& payload);
  Result<Statistics> statistics(ForkId id, StreamKind stream) const;
  void report(const SessionEvent& event) override;

  // For its channel.
  void attach();
  void detach();
  Frame play(SampleRate rate, bool play_digits);
  void send(const Frame& voice);
  /// The microphone has a key tone: as told for each frame, where zero is none.
  void relay_key(char key);
  void mute_pending() { transmitter_->mute_pending(); }
  void note_local_tone(DataTone tone);
  bool sends_events() const;
  bool carries_data() const;
  bool is_clearmode() const;

  /// It has keys to send, and no channel whose clock would send them.
  bool needs_clock() const { return transmitter_ && !playout_; }
  void tick_alone();

 private:
  Result<Port> open(StreamKind stream);
  Fork* find(ForkId id) const;
  Fork* played() const;
  Fork* fork_in_use() const { return find(routing_.send ? routing_.send : routing_.play); }
  void transmit(const Frame* voice);
  void end_relayed_press();

  // session_receive.cpp
  template <StreamKind Stream>
  Result<PortPair> open_ports();
  void on_datagram(StreamKind stream, PacketKind port, Bytes data, const Endpoint& source);
  void on_error(StreamKind stream, const UdpError& error);
  void receive_audio(Fork& fork, const RtpPacket& packet);
  void receive_events(Fork& fork, const RtpPacket& packet);
  void report_foreign(const Endpoint& source);

  Context& context_;
  std::shared_ptr<SessionHandler> handler_;
  std::shared_ptr<VideoHandler> video_handler_;
  PortPair audio_ports_;
  PortPair video_ports_;
  std::vector<std::unique_ptr<Fork>> forks_;  ///< After the ports, on which they say BYE.
  Routing routing_;
  std::unique_ptr<Playout> playout_;
  std::unique_ptr<Transmitter> transmitter_;
  TimePoint next_foreign_report_ = TimePoint::min();
  char relayed_key_ = 0;
  bool relayed_press_open_ = false;
  bool played_quiet_ = true;
};

}  // namespace gm::rtp::detail
