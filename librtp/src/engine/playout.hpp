// From the played fork's packets to frames: jitter buffer, decoder, concealment, detection, and received
// keys.
#pragma once

#include "audio/jitter_buffer.hpp"
#include "engine/context.hpp"
#include "engine/fork.hpp"
#include "events/event_voice.hpp"

namespace gm::rtp::detail {

/// It exists only while its session is on a channel, so that a held call has none.
class Playout {
 public:
  Playout(Context& context, const SessionContext& session);

  /// Another fork, or none, is played from now on.
  void restart();
  void put_audio(Fork& fork, const RtpPacket& packet, Codec codec, Order order);
  void put_event(const EventReport& report, bool begins, std::chrono::milliseconds duration);

  /// The key whose tone is in the audio now, or zero.
  char key_in_band() const { return key_down_; }

  Frame pull(Fork& fork, SampleRate rate, bool play_digits);

 private:
  Frame next_voice_frame(Fork& fork);
  Frame next_data_frame(Fork& fork);
  Frame next_frame(Fork& fork);
  void listen(Fork& fork, const Frame& narrow);

  const SessionContext& session_;
  JitterBuffer buffer_;
  Coder coder_;
  std::unique_ptr<Concealer> narrow_concealer_;
  std::unique_ptr<Concealer> wide_concealer_;
  std::unique_ptr<Resampler> resampler_;
  std::unique_ptr<ToneDetector> detector_;
  PressQueue presses_;
  EventVoice voice_;
  char key_down_ = 0;
  bool following_event_ = false;   ///< The newest press is that of the newest event.
  bool quiet_ = true;              ///< The last frame was.
  int frames_without_signal_ = 0;  ///< Of fax or modem.
};

}  // namespace gm::rtp::detail
