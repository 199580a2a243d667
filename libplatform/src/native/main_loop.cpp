#include <algorithm>
#include <utility>

#include "gm/platform/reactor.hpp"

namespace gm {

void MainLoop::run() {
  stepping_ = false;
  while (!stopped_) run_one(std::nullopt);
  stopped_ = false;
}

bool MainLoop::run_until(const std::function<bool()>& done, Duration limit) {
  using Clock = std::chrono::steady_clock;
  constexpr Duration longest_wait = std::chrono::hours(24);
  const Clock::time_point start = Clock::now();
  while (!done()) {
    const Duration left = limit - std::chrono::duration_cast<Duration>(Clock::now() - start);
    if (left <= Duration(0) || std::exchange(stopped_, false)) return false;
    stepping_ = true;
    run_one(std::min(left, longest_wait));
    stepping_ = false;
  }
  return true;
}

}  // namespace gm
