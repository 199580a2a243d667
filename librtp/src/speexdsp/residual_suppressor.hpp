// The non-linear processor of G.168. An adaptive filter needs many seconds of speech to learn the whole echo
// path, and this keeps what it has missed from the far end.
#pragma once

#include <array>

#include "gm/rtp/dsp.hpp"

namespace gm::rtp::detail {

class ResidualSuppressor {
 public:
  /// For each frame of 10 ms, also while nothing is suppressed.
  void note_played(Samples earpiece);
  /// `residual` is `microphone` less the filter's estimate of the echo.
  void suppress(Samples microphone, std::span<std::int16_t> residual);

 private:
  static constexpr float largest_echo_share = 0.25F;

  void learn(float residual_share);

  std::array<float, 5> far_energies_{};  ///< Of the frames that can still be echoing.
  int near_speech_frames_ = 0;           ///< For which the near end still counts as speaking.
  /// The share of the far end's energy that the residual echo can have. What is louder is the near end. It
  /// starts at the 6 dB that any line takes, and falls as the filter learns.
  float echo_share_ = largest_echo_share;
  bool was_suppressing_ = false;
};

}  // namespace gm::rtp::detail
