// Decides when to ask whether a call still exists, and when it counts as dead (CALL-12). The session timer
// would leave a user in silence for half an hour.
#pragma once

#include "call/deadline.hpp"
#include "gm/tr114/call.hpp"

namespace gm::tr114 {

class DialogCheck {
 public:
  enum class Listening : std::uint8_t { No, ToRtp, ToSilence };
  enum class Due : std::uint8_t { Nothing, SendCheck, CallIsDead };

  void update(Listening listening, const CallRules& rules, TimePoint now);
  // One of our requests has had a response. The peer's own requests prove nothing, as they arrive even when
  // nothing of ours gets out.
  void on_response(int status, const CallRules& rules, TimePoint now);
  // The check could not be sent, for a reason that says nothing about the call.
  void skip_check(const CallRules& rules, TimePoint now) { on_response(200, rules, now); }

  TimePoint deadline() const { return std::min(next_check_, dead_at_); }
  Due on_time(const CallRules& rules, TimePoint now);

 private:
  Listening listening_ = Listening::No;
  TimePoint silent_since_;
  TimePoint next_check_ = never;
  TimePoint dead_at_ = never;  // Set while a check has had no sign of life.
};

}  // namespace gm::tr114
