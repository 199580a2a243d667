// A loop whose clock jumps to the next task.
#pragma once

#include <utility>

#include "gm/platform/loop.hpp"
#include "sim/uncounted.hpp"

namespace gm::sim {

class VirtualLoop final : public EventLoop {
 public:
  TimePoint now() const override { return now_; }
  WallTime wall_time() const override;
  TimerId schedule(TimePoint when, Task task) override;
  void cancel(TimerId id) override;
  void post(Task task) override { schedule(now_, std::move(task)); }

  /// Runs the next task if it is due by `deadline`. If none is, moves the time there and returns false.
  bool step(TimePoint deadline);
  std::size_t pending() const { return tasks_.size(); }
  /// Drops every task, with whatever it owns.
  void clear();

 private:
  TimePoint now_;
  TimerId last_id_;
  UncountedMap<std::pair<TimePoint, TimerId>, Task> tasks_;
  UncountedMap<TimerId, TimePoint> due_;
};

}  // namespace gm::sim
