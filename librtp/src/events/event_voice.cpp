#include "events/event_voice.hpp"

#include <cmath>
#include <numbers>

namespace gm::rtp::detail {
namespace {

// The answer tones of RFC 4734 2.1, other than the plain ANS.
constexpr std::uint8_t ans_reversed = 33;
constexpr std::uint8_t ansam = 34;
constexpr std::uint8_t ansam_reversed = 35;

constexpr float ansam_hertz = 15;
constexpr float ansam_depth = 0.2F;

}  // namespace

void EventVoice::render(const PressQueue::Step& step, Frame& frame) {
  const bool down = step.phase == PressQueue::Phase::Down;
  const bool answer_tone = down && data_tone_of_code(step.press.code) == DataTone::Answer;
  if (!answer_tone) answer_tone_samples_ = 0;
  if (step.phase != PressQueue::Phase::Idle) frame.silence();
  if (!down) return;

  // Each phase reversal of an answer tone is an event of its own, through which the carrier runs on.
  const bool begins = step.frames == 1 && answer_tone_samples_ == 0;
  if (begins || !generator_ || rate_ != frame.rate()) {
    rate_ = frame.rate();
    generator_.emplace(tone_of_code(step.press.code, step.press.level).value_or(Tone{}), rate_);
  }
  generator_->add_to(frame.samples());
  if (answer_tone) shape_answer_tone(step.press.code, frame);
}

// A modem takes the modulation as the offer of V.8, and an echo canceller takes the reversals as its cue to
// stop.
void EventVoice::shape_answer_tone(std::uint8_t code, Frame& frame) {
  const float sign = code == ans_reversed || code == ansam_reversed ? -1 : 1;
  const float depth = code == ansam || code == ansam_reversed ? ansam_depth : 0;
  const auto rate = static_cast<std::uint32_t>(rate_);
  for (std::int16_t& sample : frame.samples()) {
    const float seconds = static_cast<float>(answer_tone_samples_++ % rate) / static_cast<float>(rate);
    const float envelope = 1 + depth * std::sin(2 * std::numbers::pi_v<float> * ansam_hertz * seconds);
    sample = saturate(static_cast<std::int32_t>(sign * envelope * static_cast<float>(sample)));
  }
}

}  // namespace gm::rtp::detail
