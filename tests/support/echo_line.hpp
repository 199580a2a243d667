// A telephone line that echoes, on the echo path models of G.168 Annex D as spandsp's headers list them.
#pragma once

#include <cstdint>
// Its tables need the header above.
#include <spandsp/g168models.h>

#include <algorithm>
#include <numeric>

#include "support/signals.hpp"

namespace gm::test {

using Audio = std::vector<std::int16_t>;

inline constexpr int echo_models = 8;

/// A low-pass filter's response at `time`, which counts in samples of 8 kHz.
inline double below_4_khz(double time) {
  constexpr double reach = 8;
  const double x = std::numbers::pi * time;
  if (std::abs(time) >= reach) return 0;
  return (x == 0 ? 1 : std::sin(x) / x) * (1 + std::cos(x / reach)) / 2;
}

inline std::vector<double> filtered(const Audio& audio, const std::vector<double>& response) {
  std::vector<double> out(audio.size());
  for (std::size_t tap = 0; tap < response.size(); ++tap) {
    if (response[tap] == 0) continue;
    for (std::size_t i = tap; i < audio.size(); ++i) out[i] += response[tap] * audio[i - tap];
  }
  return out;
}

/// babble() at 8 or 16 kHz.
inline Audio speech(unsigned seed, std::size_t seconds, int rate) {
  Audio wide = babble(seed, seconds);
  if (rate == 16000) return wide;
  std::vector<double> low_pass(32);
  for (std::size_t i = 0; i < low_pass.size(); ++i)
    low_pass[i] = below_4_khz(static_cast<double>(i) / 2 - 8) / 2;
  const std::vector<double> smooth = filtered(wide, low_pass);
  Audio narrow(wide.size() / 2);
  for (std::size_t i = 0; i < narrow.size(); ++i) narrow[i] = static_cast<std::int16_t>(smooth[2 * i]);
  return narrow;
}

class EchoLine {
 public:
  /// The echo has died away after `length_ms`, at least 18. It is 6 dB below `signal`.
  EchoLine(int model, int rate, std::size_t length_ms, const Audio& signal) {
    const std::span<const std::int32_t> models[echo_models] = {
        line_model_d2_coeffs, line_model_d3_coeffs, line_model_d4_coeffs, line_model_d5_coeffs,
        line_model_d6_coeffs, line_model_d7_coeffs, line_model_d8_coeffs, line_model_d9_coeffs};
    const std::span<const std::int32_t> taps = models[model];
    const double delay = static_cast<double>(length_ms * 8 - 8 - taps.size());
    response_.resize(length_ms * static_cast<std::size_t>(rate) / 1000);
    for (std::size_t i = 0; i < response_.size(); ++i) {
      const double time = static_cast<double>(i) * 8000 / rate - delay;
      for (std::size_t tap = 0; tap < taps.size(); ++tap)
        response_[i] += taps[tap] * below_4_khz(time - static_cast<double>(tap));
    }
    const std::vector<double> echo = filtered(signal, response_);
    const double strength = std::sqrt(std::inner_product(echo.begin(), echo.end(), echo.begin(), 0.0) /
                                      static_cast<double>(echo.size()));
    for (double& tap : response_) tap *= rms(signal) / strength / 2;
    history_.resize(response_.size());
  }

  /// Adds the echo of a frame to `microphone`, and noise at about -66 dBm0.
  void reflect(std::span<const std::int16_t> earpiece, std::span<std::int16_t> microphone) {
    history_.insert(history_.end(), earpiece.begin(), earpiece.end());
    for (std::size_t i = 0; i < microphone.size(); ++i) {
      const double* past = &history_[response_.size() + i];
      double sum = microphone[i] + static_cast<int>(noise_() % 29) - 14;
      for (const double tap : std::span(response_.data(), response_.size())) sum += tap * *past--;
      microphone[i] = static_cast<std::int16_t>(std::clamp(sum, -32768.0, 32767.0));
    }
    history_.erase(history_.begin(), history_.begin() + std::ssize(earpiece));
  }

 private:
  std::vector<double> response_;
  std::vector<double> history_;
  std::minstd_rand noise_{1};  // NOLINT(cert-msc32-c,cert-msc51-cpp)
};

inline double decibels(double ratio) {
  return 20 * std::log10(ratio);
}

/// Eight seconds in which the far end speaks, and the near end too from the fourth to the sixth.
class EchoTrial {
 public:
  /// `near_divisor` makes the near voice that much weaker than the far one.
  EchoTrial(int model, int rate, std::size_t length_ms, int near_divisor = 1)
      : rate_(rate),
        far_(speech(static_cast<unsigned>(model + length_ms), 8, rate)),
        near_(speech(100 + model, 2, rate)),
        microphone_(far_.size()) {
    for (std::int16_t& sample : near_) sample = static_cast<std::int16_t>(sample / near_divisor);
    std::ranges::copy(near_, microphone_.begin() + std::ptrdiff_t{4} * rate);
    EchoLine(model, rate, length_ms, far_).reflect(far_, microphone_);
  }

  /// `canceller.cancel` gets each frame of the earpiece and of the microphone.
  template <class Canceller>
  void run(Canceller& canceller) {
    sent_ = microphone_;
    const auto frame = static_cast<std::size_t>(rate_ / 100);
    for (std::size_t at = 0; at < sent_.size(); at += frame) {
      canceller.cancel(std::span(far_).subspan(at, frame), std::span(sent_).subspan(at, frame));
    }
  }

  /// By how many dB the echo is lower between those seconds.
  double depth(double from, double to) const {
    return decibels(level(microphone_, from, to) / level(sent_, from, to));
  }
  /// By how many dB what is sent in the double talk differs from the near voice alone.
  double near_change() const { return decibels(level(sent_, 4, 6) / rms(near_)); }

 private:
  double level(const Audio& audio, double from, double to) const {
    const auto part = std::span(audio).subspan(static_cast<std::size_t>(from * rate_),
                                               static_cast<std::size_t>((to - from) * rate_));
    return std::max(rms(part), 0.01);
  }

  int rate_;
  Audio far_, near_, microphone_, sent_;
};

}  // namespace gm::test
