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
  /// The trade between delay and loss: so much delay is worth adding to save one packet in a hundred from
  /// coming too late. At most one second.
  std::chrono::microseconds delay_per_percent = std::chrono::milliseconds(40);
};

}  // namespace gm::rtp
