#include "asio/event_loop.hpp"

#include <algorithm>
#include <utility>

namespace gm::native {

using std::chrono::duration_cast;

void Loop::run(const bool& stopped) {
  // So that a chain of tasks leaves time for the sockets.
  constexpr int tasks_per_turn = 16;
  // A vendor's handler may leave by an exception, which would not take the mark off.
  driven_ = reactor_.is_own();
  reactor_.run(stopped, [this, &stopped] {
    for (int turn = 0; turn < tasks_per_turn && !stopped; ++turn) {
      const Task task = queue_.take_first(now());
      if (!task) break;
      task();
    }
    plan_next_turn();
  });
  driven_ = false;
}

void Loop::clear() {
  // One at a time, as what a task has captured may cancel other tasks when it is destroyed.
  while (!queue_.empty()) queue_.take_first(TimePoint::max());
  plan_next_turn();
}

TimePoint Loop::now() const {
  return TimePoint(duration_cast<Duration>(std::chrono::steady_clock::now().time_since_epoch()));
}

WallTime Loop::wall_time() const {
  return std::chrono::time_point_cast<Duration>(std::chrono::system_clock::now());
}

TimerId Loop::schedule(TimePoint when, Task task) {
  const TimerId id = queue_.add(when, std::move(task));
  if (!driven_) plan_next_turn();
  return id;
}

void Loop::cancel(TimerId id) {
  const Task task = queue_.take(id);
  if (!driven_ && queue_.empty()) plan_next_turn();
}

void Loop::plan_next_turn() {
  if (queue_.empty()) {
    // A pending alarm would keep the vendor's io_context::run() from returning.
    if (std::exchange(alarm_, std::nullopt)) reactor_.clear_alarm();
    return;
  }
  // An alarm that is too early is left alone: most timers are cancelled, and moving it costs a system call.
  const TimePoint first = queue_.first_time();
  if (deferred_ || (alarm_ && *alarm_ <= first)) return;
  const TimePoint time = now();
  if (first <= time) {
    deferred_ = true;
    return reactor_.defer([this] {
      deferred_ = false;
      run_first();
    });
  }
  alarm_ = std::min<TimePoint>(first, time + std::chrono::hours(24));
  reactor_.set_alarm(*alarm_ - time, [this] {
    alarm_.reset();
    run_first();
  });
}

// The only way for tasks outside run(). One a turn, so that the task may destroy the platform.
void Loop::run_first() {
  const Task task = queue_.take_first(now());
  if (!driven_) plan_next_turn();
  if (task) task();
}

}  // namespace gm::native
