// Measures audio in tests, without any of the code that made it.
#pragma once

#include <cmath>
#include <cstdint>
#include <numbers>
#include <span>

namespace gm::test {

/// The peak of a sine at 0 dBm0.
inline constexpr double zero_dbm0_peak = 22826;

inline std::int16_t sine_sample(double hertz, double peak, std::size_t index, double rate) {
  return static_cast<std::int16_t>(
      std::lround(peak * std::sin(2 * std::numbers::pi * hertz * static_cast<double>(index) / rate)));
}

/// The peak of the sine at `hertz` that `audio` holds (Goertzel).
inline double peak_at(std::span<const std::int16_t> audio, double hertz, double rate = 8000) {
  const double coefficient = 2 * std::cos(2 * std::numbers::pi * hertz / rate);
  double last = 0;
  double before = 0;
  for (const std::int16_t sample : audio) {
    const double next = sample + coefficient * last - before;
    before = last;
    last = next;
  }
  return 2 * std::sqrt(std::abs(last * last + before * before - coefficient * last * before)) /
         static_cast<double>(audio.size());
}

inline double rms(std::span<const std::int16_t> audio) {
  double sum = 0;
  for (const double sample : audio) sum += sample * sample;
  return std::sqrt(sum / static_cast<double>(audio.size()));
}

}  // namespace gm::test
