#include "speexdsp/residual_suppressor.hpp"

#include <algorithm>
#include <utility>

#include "speexdsp/energy.hpp"

namespace gm::rtp::detail {
namespace {

/// This root mean square is about -55 dBm0.
constexpr float silence = 30;
/// Only speech that is 20 dB above silence shows how well the filter does.
constexpr float clearly_audible = 100;
/// The quiet end of a syllable passes too.
constexpr int hangover_frames = 15;
/// This divisor takes 40 dB.
constexpr int attenuation = 100;

float energy_of_difference(Samples one, Samples other) {
  std::int64_t sum = 0;
  for (std::size_t i = 0; i < one.size(); ++i) {
    const std::int64_t difference = one[i] - other[i];
    sum += difference * difference;
  }
  return static_cast<float>(sum);
}

}  // namespace

void ResidualSuppressor::note_played(Samples earpiece) {
  std::shift_right(far_energies_.begin(), far_energies_.end(), 1);
  far_energies_.front() = energy_of(earpiece);
}

void ResidualSuppressor::suppress(Samples microphone, std::span<std::int16_t> residual) {
  const float far = std::ranges::max(far_energies_);
  const float floor = silence * silence * static_cast<float>(residual.size());
  const float left = energy_of(residual);
  // A filter that has been led astray adds an error in proportion to its own estimate.
  const float estimate = energy_of_difference(microphone, residual) / largest_echo_share;

  const bool near_end_speaks = left > std::max({far * echo_share_, estimate * echo_share_, floor});
  near_speech_frames_ = near_end_speaks ? hangover_frames : std::max(near_speech_frames_ - 1, 0);
  const bool suppresses = near_speech_frames_ == 0 && far > floor;
  if (suppresses && far > clearly_audible * floor) learn(left / far);

  // When the near end begins to speak, the gain rises over the frame, as a step would click.
  const bool opens = std::exchange(was_suppressing_, suppresses) && near_end_speaks;
  const auto length = static_cast<int>(residual.size());
  for (int i = 0; i < length && (suppresses || opens); ++i) {
    residual[i] =
        static_cast<std::int16_t>(suppresses ? residual[i] / attenuation : residual[i] * i / length);
  }
}

// The share stays 6 dB above the loudest recent residual, falls by 4 dB a second at most, and ends at -24 dB.
void ResidualSuppressor::learn(float residual_share) {
  echo_share_ = std::clamp(std::max(echo_share_ * 0.9908F, 4 * residual_share), 0.004F, largest_echo_share);
}

}  // namespace gm::rtp::detail
