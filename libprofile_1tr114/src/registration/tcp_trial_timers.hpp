/// @file
/// The times that go with moving one UDP binding to TCP, for the sake of its large INVITEs (NET-4).
#pragma once

#include "registration/backoff.hpp"

namespace gm::tr114 {

class TcpTrialTimers {
 public:
  TcpTrialTimers(EventLoop& loop, const RegistrationRules& rules)
      : rules_(rules), event_timer_(loop), retry_timer_(loop) {}

  /// A call that is dialled on the binding's event would go out in fragments, so the event waits for TCP.
  /// `send_event` runs if TCP has neither worked nor failed by the time that it should have.
  void delay_event(Task send_event) {
    event_timer_.start(2 * rules_.tcp_connect_limit, std::move(send_event));
  }
  /// TCP has failed, perhaps for a passing reason, so `try_again` runs after a wait that doubles each time.
  /// Returns whether the event was still delayed, and so is to be sent now.
  [[nodiscard]] bool note_failure(Task try_again) {
    retry_timer_.start(doubled(rules_.backoff_base, failures_++, rules_.backoff_max), std::move(try_again));
    const bool was_delayed = event_timer_.running();
    event_timer_.stop();
    return was_delayed;
  }
  bool failed_lately() const { return retry_timer_.running(); }
  /// The binding is gone.
  void reset() {
    event_timer_.stop();
    retry_timer_.stop();
    failures_ = 0;
  }

 private:
  const RegistrationRules& rules_;
  unsigned failures_ = 0;
  Timer event_timer_;
  Timer retry_timer_;
};

}  // namespace gm::tr114
