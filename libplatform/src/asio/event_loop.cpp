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
  if (spare_nodes_.empty()) {
    by_id_.emplace(id, queue_.emplace(std::pair(when, id), std::move(task)).first);
  } else {
    auto& [queued, indexed] = spare_nodes_.back();
    queued.key() = {when, id};
    queued.mapped().swap(task);
    indexed.key() = id;
    indexed.mapped() = queue_.insert(queue_.begin(), std::move(queued));
    by_id_.insert(std::move(indexed));
    spare_nodes_.pop_back();
  }
  plan_next_turn();
  return id;
}

void Loop::cancel(TimerId id) {
  const auto entry = by_id_.find(id);
  if (entry == by_id_.end()) return;
  const Task task = take(entry);
  if (queue_.empty()) plan_next_turn();
}

Task Loop::take(Index::iterator entry) {
  constexpr std::size_t most_spare = 16;
  auto queued = queue_.extract(entry->second);
  auto indexed = by_id_.extract(entry);
  Task task;
  task.swap(queued.mapped());
  if (spare_nodes_.size() < most_spare) spare_nodes_.emplace_back(std::move(queued), std::move(indexed));
  return task;
}

void Loop::plan_next_turn() {
  if (queue_.empty()) {
    // A pending alarm would keep the vendor's io_context::run() from returning.
    if (std::exchange(alarm_, std::nullopt)) reactor_.clear_alarm();
    return;
  }
  // An alarm that is too early is left alone: most timers are cancelled, and moving it costs a system call.
  const TimePoint first = queue_.begin()->first.first;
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

// One task a turn, so that sockets are served in between and the task may destroy the platform.
void Loop::run_first() {
  const bool due = !queue_.empty() && queue_.begin()->first.first <= now();
  const Task task = due ? take(by_id_.find(queue_.begin()->first.second)) : nullptr;
  plan_next_turn();
  if (task) task();
}

}  // namespace gm::native
