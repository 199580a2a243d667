#include "engine/echo_control.hpp"

#include <utility>

namespace gm::rtp::detail {
namespace {

constexpr Duration longest_driver_delay = std::chrono::milliseconds(500);

}  // namespace

EchoControl::EchoControl(const EchoCancellerFactory& make, Duration driver_delay)
    : make_(make),
      played_(
          static_cast<std::size_t>(std::clamp(driver_delay, Duration{0}, longest_driver_delay) / frame_time) +
              1,
          Frame(SampleRate::Narrow)) {}

void EchoControl::note_played(const Frame& earpiece) {
  played_[oldest_] = earpiece;
  oldest_ = (oldest_ + 1) % played_.size();
}

void EchoControl::cancel(Frame& microphone) {
  const Frame& reference = played_[oldest_];
  if (reference.rate() != microphone.rate()) return;
  if (std::exchange(rate_, microphone.rate()) != microphone.rate()) canceller_ = make_(microphone.rate());
  if (canceller_) canceller_->cancel(reference.samples(), microphone.samples());
}

}  // namespace gm::rtp::detail
