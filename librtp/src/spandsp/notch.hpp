// Takes one frequency out of audio at 8 kHz.
#pragma once

#include <cmath>
#include <numbers>

namespace gm::rtp::detail {

/// It is about 130 Hz wide, and takes less than 0.3 dB from the lowest key tone if it lies at 425 Hz.
class Notch {
 public:
  explicit Notch(double hertz)
      : twice_cosine_(static_cast<float>(2 * std::cos(2 * std::numbers::pi * hertz / 8000))) {}

  float filter(float sample) {
    float now = sample + radius * twice_cosine_ * last_ - radius * radius * before_;
    // In silence the state would decay to denormal numbers, which some processors compute slowly.
    if (std::abs(now) < 1e-3F) now = 0;
    const float out = radius * (now - twice_cosine_ * last_ + before_);
    before_ = last_;
    last_ = now;
    return out;
  }

 private:
  static constexpr float radius = 0.95F;
  float twice_cosine_;
  float last_ = 0;
  float before_ = 0;
};

}  // namespace gm::rtp::detail
