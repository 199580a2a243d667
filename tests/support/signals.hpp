// Measures audio in tests, without any of the code that made it.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <numbers>
#include <random>
#include <span>
#include <vector>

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

/// Something like speech at 16 kHz: syllables that swell and fade, and pauses. Each is a buzz or a hiss
/// through two resonances, with a pitch and a level of its own.
inline std::vector<std::int16_t> babble(unsigned seed, std::size_t seconds) {
  constexpr double rate = 16000;
  std::mt19937 random(seed);
  const auto between = [&](double least, double most) {
    return least + (most - least) * static_cast<double>(random()) / 0x1p32;
  };
  std::vector<std::int16_t> audio;
  while (audio.size() < seconds * 16000) {
    std::vector<double> syllable(static_cast<std::size_t>(between(0.06, 0.25) * rate));
    const bool voiced = between(0, 1) < 0.75;
    const auto period = static_cast<std::size_t>(rate / between(100, 240));
    for (std::size_t i = 0; i < syllable.size(); ++i)
      syllable[i] = voiced ? (i % period == 0 ? 1 : 0) : between(-1, 1);
    for (const double hertz :
         {between(300, 800) * (voiced ? 1 : 5), between(900, 2400) * (voiced ? 1 : 2.5)}) {
      const double radius = voiced ? 0.98 : 0.85;
      const double pull = 2 * radius * std::cos(2 * std::numbers::pi * hertz / rate);
      for (std::size_t i = 2; i < syllable.size(); ++i)
        syllable[i] += pull * syllable[i - 1] - radius * radius * syllable[i - 2];
    }
    double peak = 0;
    for (const double sample : syllable) peak = std::max(peak, std::abs(sample));
    const double gain = between(1000, voiced ? 14000 : 4000) / peak;
    for (std::size_t i = 0; i < syllable.size(); ++i) {
      const double swell =
          std::sin(std::numbers::pi * static_cast<double>(i) / static_cast<double>(syllable.size()));
      audio.push_back(static_cast<std::int16_t>(syllable[i] * gain * std::sqrt(swell)));
    }
    if (between(0, 1) < 0.3) audio.resize(audio.size() + static_cast<std::size_t>(between(0.03, 0.2) * rate));
  }
  audio.resize(seconds * 16000);
  return audio;
}

}  // namespace gm::test
