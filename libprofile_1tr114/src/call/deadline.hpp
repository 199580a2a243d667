// The parts of a call have no timers. Each says when it next needs `on_time`, and its owner sets one timer.
#pragma once

#include <algorithm>
#include <initializer_list>

#include "gm/platform/loop.hpp"

namespace gm::tr114 {

// The deadline of a part that waits for nothing.
inline constexpr TimePoint never = TimePoint::max();

// A timer that is set again only if its deadline has changed.
class DeadlineTimer {
 public:
  explicit DeadlineTimer(EventLoop& loop) : timer_(loop) {}

  template <class OnTime>
  void set(TimePoint deadline, OnTime on_time) {
    if (deadline == never) return timer_.stop();
    if (std::exchange(deadline_, deadline) != deadline || !timer_.running())
      timer_.start_at(deadline, on_time);
  }

 private:
  Timer timer_;
  TimePoint deadline_ = never;
};

}  // namespace gm::tr114
