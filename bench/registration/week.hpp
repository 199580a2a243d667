// One device for a virtual week of seeded faults and calls.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "gm/platform/loop.hpp"

namespace gm::bench {

struct WeekResult {
  void fail(TimePoint when, std::string_view what);

  std::vector<std::string> failures;  ///< None if the device kept every promise.
  std::size_t episodes = 0;           ///< Spells of one or two faults.
  std::size_t outages = 0;            ///< Those that cost a line its registration.
  std::size_t attempts = 0;  ///< REGISTERs on the wire, without retransmissions and answers to challenges.
  Duration slowest{0};       ///< The longest that a line was down after the end of a spell without 403s.
  Duration slowest_forbidden{0};  ///< Likewise for those with 403s.
  std::ptrdiff_t growth = 0;      ///< Of the heap, in bytes.

  std::size_t calls = 0;
  std::size_t emergency_calls = 0;
  std::size_t answered = 0;
  std::size_t dropped = 0;          ///< Answered calls that neither party ended.
  Duration slowest_emergency{0};    ///< From a proxy being reachable and willing to its response to 112.
  Duration longest_silence{0};      ///< That a user heard on a call that was dead, or not yet connected.
  Duration slowest_new_address{0};  ///< From an unreported change of address until all lines can be reached.
  Duration slowest_new_mapping{0};  ///< Likewise from a NAT's loss of its mappings.
};

/// The seed also chooses the profile, the transport, the lines and the network's habits.
/// With `trace`, every fault, message and event is printed.
WeekResult run_week(std::uint64_t seed, bool trace = false);

}  // namespace gm::bench
