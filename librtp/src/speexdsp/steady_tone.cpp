#include "speexdsp/steady_tone.hpp"

#include <algorithm>
#include <cmath>

#include "speexdsp/energy.hpp"

namespace gm::rtp::detail {
namespace {

/// All else is 25 dB below the tone.
constexpr float largest_impurity = 0.003F;
constexpr int frames_to_be_steady = 2;

/// In a pure tone, the two neighbours of each sample add up to it times twice the cosine of the phase step.
float twice_cosine_of(Samples tone) {
  std::int64_t neighbours = 0;
  std::int64_t squares = 1;
  for (std::size_t i = 1; i + 1 < tone.size(); ++i) {
    neighbours += std::int64_t{tone[i]} * (tone[i - 1] + tone[i + 1]);
    squares += std::int64_t{tone[i]} * tone[i];
  }
  return std::clamp(static_cast<float>(neighbours) / static_cast<float>(squares), -1.999F, 1.999F);
}

}  // namespace

float SteadyTone::TunedNotch::filter(float sample, float twice_cosine, float radius) {
  float now = sample + radius * twice_cosine * last - radius * radius * before;
  // In silence the state would decay to denormal numbers, which some processors compute slowly.
  if (std::abs(now) < 1e-3F) now = 0;
  const float out = radius * (now - twice_cosine * last + before);
  before = last;
  last = now;
  return out;
}

bool SteadyTone::remove_echo(Samples earpiece, std::span<std::int16_t> microphone) {
  const float twice_cosine = twice_cosine_of(earpiece);
  const float radius = 1 - 4 / static_cast<float>(earpiece.size());
  float impurity = 0;
  for (const float sample : earpiece) {
    const float rest = earpiece_notch_.filter(sample, twice_cosine, radius);
    impurity += rest * rest;
  }
  const bool is_pure = impurity < largest_impurity * energy_of(earpiece);
  pure_frames_ = is_pure ? std::min(pure_frames_ + 1, frames_to_be_steady) : 0;
  if (!is_pure) {
    microphone_notch_ = {};
    return false;
  }
  // The first pure frame only lets the microphone's notch settle.
  const bool is_steady = pure_frames_ == frames_to_be_steady;
  for (std::int16_t& sample : microphone) {
    const float rest = microphone_notch_.filter(sample, twice_cosine, radius);
    if (is_steady) sample = static_cast<std::int16_t>(std::clamp(rest, -32768.F, 32767.F));
  }
  return is_steady;
}

}  // namespace gm::rtp::detail
