#include "events/press_queue.hpp"

#include <algorithm>

namespace gm::rtp::detail {

void PressQueue::set_length(std::uint32_t frames) {
  if (empty()) return;
  Press& press = presses_[(first_ + count_ - 1) % capacity];
  const std::uint32_t played = count_ == 1 ? elapsed_ : 0;
  // One more frame at least, for the step that says that it is the last.
  if (played < press.length)
    press.length = static_cast<std::uint16_t>(std::min<std::uint32_t>(std::max(frames, played + 1), 0xFFFF));
}

void PressQueue::clear() {
  count_ = 0;
  elapsed_ = 0;
}

PressQueue::Step PressQueue::step() {
  if (empty()) return {};
  const Press press = presses_[first_];
  ++elapsed_;
  const Step result{elapsed_ <= press.length ? Phase::Down : Phase::Pause, press, elapsed_,
                    elapsed_ == press.length};
  if (elapsed_ >= std::uint32_t{press.length} + press.pause) {
    first_ = (first_ + 1) % capacity;
    --count_;
    elapsed_ = 0;
  }
  return result;
}

}  // namespace gm::rtp::detail
