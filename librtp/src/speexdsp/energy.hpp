// The energy of a frame.
#pragma once

#include "gm/rtp/dsp.hpp"

namespace gm::rtp::detail {

inline float energy_of(Samples audio) {
  std::int64_t sum = 0;
  for (const std::int64_t sample : audio) sum += sample * sample;
  return static_cast<float>(sum);
}

}  // namespace gm::rtp::detail
