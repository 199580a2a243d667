// A microphone and a loudspeaker through ALSA, at 16 kHz.
#pragma once

#include <memory>
#include <span>
#include <string>

#include "gm/platform/result.hpp"

namespace gm::iad {

class SoundCard {
 public:
  /// Each is the name of an ALSA device, such as `default`. Errc::Unsupported in a build without ALSA.
  static Result<std::unique_ptr<SoundCard>> open(const std::string& playback, const std::string& capture);
  virtual ~SoundCard() = default;

  /// Never waits. The card has a clock of its own, so now and then a frame is dropped, or stays silent.
  /// An error means that the card is lost.
  virtual Result<> exchange(std::span<const std::int16_t> earpiece, std::span<std::int16_t> microphone) = 0;
};

}  // namespace gm::iad
