/// @file
/// The real clock, and any number of timers on the reactor's one alarm.
#pragma once

#include <optional>

#include "asio/reactor.hpp"
#include "asio/timer_queue.hpp"

namespace gm::native {

class Loop final : public EventLoop {
 public:
  explicit Loop(Reactor& reactor) : reactor_(reactor) {}

  /// Runs handlers and tasks until one of them has set `stopped`.
  void run(const bool& stopped);
  /// Drops every pending task.
  void clear();

  TimePoint now() const override;
  WallTime wall_time() const override;
  TimerId schedule(TimePoint when, Task task) override;
  void cancel(TimerId id) override;
  void post(Task task) override { reactor_.post(std::move(task)); }

 private:
  void plan_next_turn();
  void run_first();

  Reactor& reactor_;
  TimerQueue queue_;
  std::optional<TimePoint> alarm_;
  bool deferred_ = false;
  /// run() looks at the queue after each handler, so nothing else has to plan a turn.
  bool driven_ = false;
};

}  // namespace gm::native
