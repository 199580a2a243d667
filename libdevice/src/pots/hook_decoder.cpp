#include "pots/hook_decoder.hpp"

#include <utility>

namespace gm::device {

void HookDecoder::loop(bool closed) {
  if (std::exchange(raw_, closed) == closed) return;
  if (closed == closed_) return settle_.stop();
  settle_.start(timing_.debounce, [this, at = loop_.now()] {
    closed_ = raw_;
    closed_ ? on_closed(at) : on_broken(at);
  });
}

void HookDecoder::on_broken(TimePoint at) {
  broken_at_ = at;
  pause_.start_at(at + timing_.longest_flash + timing_.debounce, [this] {
    pulses_ = 0;
    off_hook_ = false;
    output_.on_hook();
  });
}

void HookDecoder::on_closed(TimePoint at) {
  pause_.stop();
  if (!std::exchange(off_hook_, true)) return output_.off_hook();
  if (at - broken_at_ >= timing_.shortest_flash) {
    pulses_ = 0;
    return output_.flash();
  }
  ++pulses_;
  pause_.start_at(at + timing_.pulse_gap, [this] { end_digit(); });
}

void HookDecoder::end_digit() {
  const int pulses = std::exchange(pulses_, 0);
  if (pulses <= 10) output_.key(static_cast<char>('0' + pulses % 10));
}

}  // namespace gm::device
