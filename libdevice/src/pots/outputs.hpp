// The bell and the earpiece of a port: by the driver where it can, and else by the library.
#pragma once

#include "gm/device/pots.hpp"

namespace gm::device {

/// What is done with key tones in the microphone.
enum class Keys : std::uint8_t { Unheard, Collected, PassedOn };

class Outputs {
 public:
  Outputs(tr114::UserAgent& agent, PotsDriver& driver, const PotsPortConfig& config)
      : media_(agent.media()),
        driver_(driver),
        config_(config),
        features_(driver.features()),
        cadence_(agent.platform().loop()) {}

  /// These return whether anything changed.
  bool ring(bool on, const tr114::Identity& caller);
  bool play(Sound sound, const tr114::Identity& waiting_caller);
  void listen(Keys keys);

 private:
  void burst(bool on);
  const rtp::Tone* tone_of(Sound sound) const;

  rtp::MediaEngine& media_;
  PotsDriver& driver_;
  const PotsPortConfig& config_;
  PotsFeatures features_;
  Timer cadence_;
  bool ringing_ = false;
  Sound sound_ = Sound::Silence;
  Keys keys_ = Keys::Unheard;
};

}  // namespace gm::device
