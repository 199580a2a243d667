#include "sim/virtual_loop.hpp"

#include <algorithm>

namespace gm::sim {

WallTime VirtualLoop::wall_time() const {
  constexpr std::chrono::sys_days start = std::chrono::year(2026) / 1 / 1;
  return start + now_.time_since_epoch();
}

TimerId VirtualLoop::schedule(TimePoint when, Task task) {
  when = std::max(when, now_);
  ++last_id_.value;
  tasks_.emplace(std::pair(when, last_id_), std::move(task));
  due_.emplace_hint(due_.end(), last_id_, when);
  return last_id_;
}

void VirtualLoop::cancel(TimerId id) {
  const auto due = due_.extract(id);
  // The task leaves the map before it is destroyed, as what it owns may cancel other timers.
  if (due) (void)tasks_.extract(std::pair(due.mapped(), id));
}

bool VirtualLoop::step(TimePoint deadline) {
  if (tasks_.empty() || tasks_.begin()->first.first > deadline) {
    now_ = std::max(now_, deadline);
    return false;
  }
  const auto next = tasks_.extract(tasks_.begin());
  due_.erase(next.key().second);
  now_ = next.key().first;
  if (next.mapped()) next.mapped()();
  return true;
}

void VirtualLoop::clear() {
  while (!due_.empty()) cancel(due_.begin()->first);
}

}  // namespace gm::sim
