// From frames and key presses to packets.
#pragma once

#include "engine/context.hpp"
#include "engine/fork.hpp"
#include "events/event_sender.hpp"
#include "events/event_voice.hpp"

namespace gm::rtp::detail {

/// It exists only while its session is on a channel or has keys to send.
class Packetizer {
 public:
  explicit Packetizer(Dsp& dsp) : coder_(dsp), resampler_(dsp.make_resampler()) {}

  /// For each frame. `voice` is null if only keys may be sent.
  void step(Fork& fork, const Frame* voice);
  /// Sending stops, or turns to another fork, which must not get what was meant for the last.
  void restart();

  PressQueue& presses() { return presses_; }
  bool busy() const { return !presses_.empty() || events_.busy(); }
  /// Silences the audio that has not gone out yet.
  void mute_pending();

 private:
  void add_audio(Fork& fork, const Frame& frame, const PressQueue::Step& in_band);
  void flush(MediaStream& stream);
  void pause();

  Coder coder_;
  std::unique_ptr<Resampler> resampler_;
  PressQueue presses_;
  EventSender events_;
  EventVoice voice_;

  AudioFormat format_;
  std::uint32_t timestamp_ = 0;  ///< Of the next frame.
  std::uint32_t packet_timestamp_ = 0;
  std::uint32_t pending_ = 0;
  bool running_ = false;
  bool talkspurt_begins_ = true;
  std::array<std::uint8_t, 12 * frame_octets> payload_{};
};

}  // namespace gm::rtp::detail
