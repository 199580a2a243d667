#include "pots/bell.hpp"

namespace gm::device {
namespace {

std::vector<rtp::ToneBurst> bursts_of(Cadence cadence, const PotsTiming& timing) {
  const rtp::ToneBurst inner{timing.short_bell, timing.short_bell};
  const rtp::ToneBurst last{timing.short_bell, timing.bell_off};
  switch (cadence) {
    case Cadence::Double: return {inner, last};
    case Cadence::Triple: return {inner, inner, last};
    case Cadence::Long: return {{timing.long_bell, timing.bell_off}};
    default: return {{timing.bell_on, timing.bell_off}};
  }
}

}  // namespace

Duration Bell::start(Cadence cadence, std::optional<Duration> first_burst) {
  bursts_ = bursts_of(cadence, timing_);
  if (by_driver_) {
    driver_.set_cadence(cadence);
    driver_.set_ringing(true);
  } else if (first_burst) {
    burst(*first_burst, timing_.bell_off, 0);
    return *first_burst;
  } else {
    burst(bursts_[0].on, bursts_[0].off, 1);
  }
  Duration length = -timing_.bell_off;
  for (const rtp::ToneBurst& one : bursts_) length += one.on + one.off;
  return length;
}

void Bell::stop() {
  timer_.stop();
  driver_.set_ringing(false);
}

void Bell::burst(Duration on, Duration off, std::size_t next) {
  driver_.set_ringing(true);
  timer_.start(on, [this, off, at = next % bursts_.size()] {
    driver_.set_ringing(false);
    timer_.start(off, [this, at] { burst(bursts_[at].on, bursts_[at].off, at + 1); });
  });
}

}  // namespace gm::device
