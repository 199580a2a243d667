/// @file
/// How received audio is buffered.
#pragma once

#include <chrono>

namespace gm::rtp {

/// Each delay is how long the fastest packets wait, and is at most 500 ms.
struct JitterOptions {
  std::chrono::milliseconds min_delay{0};
  std::chrono::milliseconds max_delay{300};
  /// For fax, modem and CLEARMODE, where the buffer does not adapt.
  std::chrono::milliseconds fixed_delay{100};
  /// The buffer grows until no more than so many packets in a thousand come too late.
  unsigned late_per_mille = 10;
};

}  // namespace gm::rtp
