// A timer for something that must happen when packets have stopped: a keep-alive, or the report of silence.
#pragma once

#include "gm/platform/loop.hpp"

namespace gm::rtp::detail {

/// Each packet moves the deadline. That only changes a number: the loop's timer finds out when it fires.
class IdleTimer {
 public:
  IdleTimer(EventLoop& loop, Task on_idle) : loop_(loop), on_idle_(std::move(on_idle)), timer_(loop) {}

  bool running() const { return timer_.running(); }
  TimePoint deadline() const { return deadline_; }
  /// Starts the timer, or moves its deadline.
  void expire_at(TimePoint deadline) {
    const bool fires_in_time = running() && deadline >= deadline_;
    deadline_ = deadline;
    if (!fires_in_time) arm();
  }
  void stop() { timer_.stop(); }

 private:
  void arm() {
    timer_.start_at(deadline_, [this] { loop_.now() < deadline_ ? arm() : on_idle_(); });
  }

  EventLoop& loop_;
  Task on_idle_;
  TimePoint deadline_;
  Timer timer_;
};

}  // namespace gm::rtp::detail
