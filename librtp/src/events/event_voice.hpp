// The sound of telephone events: in band for a peer that takes none, and in the earpiece for those received.
#pragma once

#include <optional>

#include "audio/frame.hpp"
#include "events/event_report.hpp"
#include "events/press_queue.hpp"

namespace gm::rtp::detail {

class EventVoice {
 public:
  /// For each frame. While a press lasts, replaces `frame` by its tone, or by the silence after it.
  void render(const PressQueue::Step& step, Frame& frame);

 private:
  void shape_answer_tone(std::uint8_t code, Frame& frame);

  std::optional<ToneGenerator> generator_;
  SampleRate rate_ = SampleRate::Narrow;
  std::uint32_t answer_tone_samples_ = 0;  ///< How long an answer tone has sounded without a break.
};

}  // namespace gm::rtp::detail
