// What leaves a session: the voice, keys and video, each for the fork that may have it.
#pragma once

#include "engine/forks.hpp"
#include "engine/packetizer.hpp"

namespace gm::rtp::detail {

class Sender {
 public:
  Sender(Dsp& dsp, const Forks& forks) : dsp_(dsp), forks_(forks) {}

  Result<> send_codes(Bytes codes, const DigitOptions& options);
  Result<> send_video(const VideoPayload& payload);

  /// A channel gives us frames between these two.
  void start_voice();
  void stop_voice();
  /// Sending turns to another fork, or to none.
  void restart();

  void send_voice(const Frame& voice);
  /// For each frame: the key whose tone is in the microphone, or zero. It is sent for as long as it is down.
  void relay_key(char key);
  /// Silences the audio that has not gone out yet.
  void mute_pending() { packetizer_->mute_pending(); }

  /// There are keys to send, and no channel whose clock would send them.
  bool needs_clock() const { return packetizer_ && !has_voice_; }
  void send_keys_alone();

 private:
  void step(const Frame* voice);
  void end_relayed_press();

  Dsp& dsp_;
  const Forks& forks_;
  std::unique_ptr<Packetizer> packetizer_;
  bool has_voice_ = false;
  char relayed_key_ = 0;
  bool relayed_press_open_ = false;  ///< The newest press is a relayed one whose length is not known yet.
};

}  // namespace gm::rtp::detail
