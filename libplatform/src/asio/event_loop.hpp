/// @file
/// The real clock, and any number of timers on the reactor's one alarm.
#pragma once

#include <map>
#include <optional>
#include <unordered_map>

#include "asio/reactor.hpp"

namespace gm::native {

class Loop final : public EventLoop {
 public:
  explicit Loop(Reactor& reactor) : reactor_(reactor) {}

  /// Drops every pending task.
  void clear();

  TimePoint now() const override;
  WallTime wall_time() const override;
  TimerId schedule(TimePoint when, Task task) override;
  void cancel(TimerId id) override;
  void post(Task task) override { reactor_.post(std::move(task)); }

 private:
  using Queue = std::map<std::pair<TimePoint, TimerId>, Task>;

  void set_alarm();
  void run_first();

  Reactor& reactor_;
  Queue queue_;
  std::unordered_map<TimerId, Queue::iterator> by_id_;
  std::optional<TimePoint> alarm_;
  TimerId last_id_;
};

}  // namespace gm::native
