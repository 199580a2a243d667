// One device for a virtual week of seeded faults.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "gm/platform/loop.hpp"

namespace gm::bench {

struct WeekResult {
  std::vector<std::string> failures;  ///< None if the device kept every promise.
  std::size_t episodes = 0;           ///< Spells of one or two faults.
  std::size_t outages = 0;            ///< Those that cost a line its registration.
  std::size_t attempts = 0;  ///< REGISTERs on the wire, without retransmissions and answers to challenges.
  Duration slowest{0};       ///< The longest that a line was down after the end of a spell without 403s.
  Duration slowest_forbidden{0};  ///< Likewise for those with 403s.
  std::ptrdiff_t growth = 0;      ///< Of the heap, in bytes.
};

/// The seed also chooses the profile, the transport, the lines and the network's habits.
WeekResult run_week(std::uint64_t seed);

}  // namespace gm::bench
