/// @file
/// The real clock, timers and posted tasks, on any reactor.
#pragma once

#include <mutex>
#include <optional>
#include <vector>

#include "gm/platform/reactor.hpp"
#include "native/socket.hpp"
#include "native/timer_queue.hpp"

namespace gm::native {

/// All timers share one timerfd. The platform's sockets use the loop as their reactor, so that the tasks
/// which a handler makes due run right after it, without another wait.
class Loop final : public EventLoop, public Reactor {
 public:
  explicit Loop(Reactor& reactor) : reactor_(reactor) {}
  Loop(const Loop&) = delete;
  Loop& operator=(const Loop&) = delete;
  ~Loop() override { *exists_ = false; }

  Result<> open();
  /// Drops every pending task.
  void clear();

  TimePoint now() const override;
  WallTime wall_time() const override;
  TimerId schedule(TimePoint when, Task task) override;
  void cancel(TimerId id) override;
  void post(Task task) override;

  Result<std::unique_ptr<Watch>> watch(int descriptor, ReadyHandler handler) override;

 private:
  void take_turn(const ReadyHandler& handler, Ready way);
  void on_alarm();
  void set_alarm();
  std::vector<Task> take_posted();

  Reactor& reactor_;
  TimerQueue queue_;
  Socket timerfd_{-1};
  std::unique_ptr<Watch> timerfd_watch_;
  std::optional<TimePoint> alarm_;  ///< What the timerfd is set to, while it is watched.
  bool alarm_has_rung_ = false;
  bool in_turn_ = false;  ///< The alarm is set once, at the end of the turn.
  std::mutex mutex_;      ///< It guards `posted_`.
  std::vector<Task> posted_;
  std::unique_ptr<Waker> waker_;
  std::shared_ptr<bool> exists_ = std::make_shared<bool>(true);  ///< A task may destroy the platform.
};

}  // namespace gm::native
