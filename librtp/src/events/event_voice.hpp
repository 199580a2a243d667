// The sound of key presses: in band for a peer without telephone events, and in the earpiece for those
// received.
#pragma once

#include <optional>

#include "audio/frame.hpp"
#include "events/event_report.hpp"
#include "events/press_queue.hpp"

namespace gm::rtp::detail {

class EventVoice {
 public:
  /// While a press lasts, replaces `frame` by its tone, or by the silence after it.
  void render(const PressQueue::Step& step, Frame& frame) {
    if (step.phase == PressQueue::Phase::Idle) return;
    frame.silence();
    if (step.phase == PressQueue::Phase::Pause) return;
    if (step.frames == 1 || !generator_ || rate_ != frame.rate()) {
      rate_ = frame.rate();
      generator_.emplace(tone_of_code(step.press.code, step.press.level).value_or(Tone{}), rate_);
    }
    generator_->add_to(frame.samples());
  }

 private:
  std::optional<ToneGenerator> generator_;
  SampleRate rate_ = SampleRate::Narrow;
};

}  // namespace gm::rtp::detail
