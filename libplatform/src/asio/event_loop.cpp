#include "asio/event_loop.hpp"

#include <algorithm>

namespace gm::native {

using std::chrono::duration_cast;

void Loop::clear() {
  // One at a time, as what a task has captured may cancel other tasks when it is destroyed.
  while (!queue_.empty()) cancel(queue_.begin()->first.second);
}

TimePoint Loop::now() const {
  return TimePoint(duration_cast<Duration>(std::chrono::steady_clock::now().time_since_epoch()));
}

WallTime Loop::wall_time() const {
  return std::chrono::time_point_cast<Duration>(std::chrono::system_clock::now());
}

TimerId Loop::schedule(TimePoint when, Task task) {
  const TimerId id{++last_id_.value};
  by_id_.emplace(id, queue_.emplace(std::pair(when, id), std::move(task)).first);
  set_alarm();
  return id;
}

void Loop::cancel(TimerId id) {
  const auto entry = by_id_.extract(id);
  if (!entry) return;
  const auto task = queue_.extract(entry.mapped());
  // A pending alarm would keep the vendor's io_context::run() from returning.
  if (queue_.empty() && std::exchange(alarm_, std::nullopt)) reactor_.clear_alarm();
}

// An alarm that is too early is left alone: most timers are cancelled, and moving it costs a system call.
void Loop::set_alarm() {
  if (queue_.empty()) return;
  const TimePoint first = queue_.begin()->first.first;
  if (alarm_ && *alarm_ <= first) return;
  const TimePoint time = now();
  alarm_ = std::clamp<TimePoint>(first, time, time + std::chrono::hours(24));
  reactor_.set_alarm(*alarm_ - time, [this] { run_first(); });
}

// One task a turn, so that sockets are served in between and the task may destroy the platform.
void Loop::run_first() {
  alarm_.reset();
  Task task;
  if (!queue_.empty() && queue_.begin()->first.first <= now()) {
    auto entry = queue_.extract(queue_.begin());
    by_id_.erase(entry.key().second);
    task = std::move(entry.mapped());
  }
  set_alarm();
  if (task) task();
}

}  // namespace gm::native
