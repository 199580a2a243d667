#include <utility>

#include "gm/platform/loop.hpp"

namespace gm {

void Timer::start_at(TimePoint when, Task task) {
  stop();
  task_ = std::move(task);
  id_ = loop_->schedule(when, [this] { fire(); });
}

void Timer::stop() {
  if (id_) loop_->cancel(std::exchange(id_, {}));
  task_ = nullptr;
}

void Timer::fire() {
  id_ = {};
  // Taken out first, as the task may destroy this timer.
  std::exchange(task_, nullptr)();
}

}  // namespace gm
