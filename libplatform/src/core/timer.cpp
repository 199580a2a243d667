#include <utility>

#include "gm/platform/loop.hpp"

namespace gm {

void Timer::start(Duration delay, Task task) {
  arm(loop_->now() + delay, task);
}

void Timer::start_at(TimePoint when, Task task) {
  arm(when, task);
}

void Timer::arm(TimePoint when, Task& task) {
  if (id_) stop();
  task_.swap(task);
  id_ = loop_->schedule(when, [this] { fire(); });
}

void Timer::stop() {
  if (!id_) return;
  loop_->cancel(std::exchange(id_, {}));
  task_ = nullptr;
}

void Timer::fire() {
  id_ = {};
  // The task is taken out first, as the task may destroy this timer.
  Task task;
  task.swap(task_);
  task();
}

}  // namespace gm
