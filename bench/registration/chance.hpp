// The random choices of a simulated week.
#pragma once

#include <cmath>

#include "gm/platform/platform.hpp"

namespace gm::bench {

inline bool one_in(Random& random, std::uint64_t n) {
  return random.below(n) == 0;
}

/// From 10 ms to `longest`, with each order of magnitude about as likely as the next, so that races of
/// milliseconds occur as often as waits of minutes.
inline Duration some_time(Random& random, Duration longest) {
  Duration ceiling = longest;
  const auto halvings = static_cast<std::uint64_t>(std::log2(longest / std::chrono::milliseconds(10)));
  for (std::uint64_t n = random.below(halvings); n > 0; --n) ceiling /= 2;
  return random.between(ceiling / 2, ceiling);
}

}  // namespace gm::bench
