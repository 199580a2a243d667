// A steady tone in the earpiece teaches an adaptive filter nothing of the line, and leads it astray until it
// cancels the near end. The echo of such a tone is that same tone, so a notch removes it.
#pragma once

#include "gm/rtp/dsp.hpp"

namespace gm::rtp::detail {

class SteadyTone {
 public:
  /// For each frame of 10 ms. If `earpiece` is one steady tone, this takes that out of `microphone` and
  /// returns true. Otherwise it changes nothing.
  bool remove_echo(Samples earpiece, std::span<std::int16_t> microphone);

 private:
  /// It is about 130 Hz wide, and follows the tone from frame to frame.
  struct TunedNotch {
    float filter(float sample, float twice_cosine, float radius);
    float last = 0;
    float before = 0;
  };

  TunedNotch earpiece_notch_;
  TunedNotch microphone_notch_;
  int pure_frames_ = 0;
};

}  // namespace gm::rtp::detail
