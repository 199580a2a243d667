/// @file
/// Time, timers and the one thread.
#pragma once

#include <chrono>
#include <functional>

#include "gm/platform/id.hpp"

namespace gm {

using Duration = std::chrono::microseconds;

/// Names the loop's monotonic time. It has no now(): only an EventLoop knows the time.
struct LoopClock {
  using duration = Duration;
};
using TimePoint = std::chrono::time_point<LoopClock, Duration>;

/// Calendar time. On a device it may be unset, and it may jump.
using WallTime = std::chrono::sys_time<Duration>;

using Task = std::function<void()>;
using TimerId = Id<struct TimerTag>;

/// The thread on which everything runs. No task runs inside the call that hands it over.
class EventLoop {
 public:
  virtual ~EventLoop() = default;

  virtual TimePoint now() const = 0;
  virtual WallTime wall_time() const = 0;

  /// Runs `task` once, at `when` or as soon after as possible; equal times run in the order of these calls.
  virtual TimerId schedule(TimePoint when, Task task) = 0;
  /// The task will not run. An id that has fired or been cancelled is ignored.
  virtual void cancel(TimerId id) = 0;

  /// Runs `task` on the loop. This is the only function in gmstack that another thread may call.
  virtual void post(Task task) = 0;
};

/// One pending task that ends with its owner. The task may restart or destroy the timer.
class Timer {
 public:
  explicit Timer(EventLoop& loop) : loop_(&loop) {}
  Timer(const Timer&) = delete;
  Timer& operator=(const Timer&) = delete;
  ~Timer() { stop(); }

  /// Replaces whatever was pending.
  void start(Duration delay, Task task);
  void start_at(TimePoint when, Task task);
  void stop();
  bool running() const { return static_cast<bool>(id_); }

 private:
  void arm(TimePoint when, Task& task);
  void fire();

  EventLoop* loop_;
  TimerId id_;
  Task task_;
};

}  // namespace gm
