/// @file
/// The real clock, and any number of timers on the reactor's one alarm.
#pragma once

#include <map>
#include <optional>
#include <unordered_map>
#include <vector>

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
  using Index = std::unordered_map<TimerId, Queue::iterator>;

  Task take(Index::iterator entry);
  void plan_next_turn();
  void run_first();

  Reactor& reactor_;
  Queue queue_;
  Index by_id_;
  /// Of timers that are over: a call starts a dozen, and most of their cost would be allocation.
  std::vector<std::pair<Queue::node_type, Index::node_type>> spare_nodes_;
  std::optional<TimePoint> alarm_;
  bool deferred_ = false;
  TimerId last_id_;
};

}  // namespace gm::native
