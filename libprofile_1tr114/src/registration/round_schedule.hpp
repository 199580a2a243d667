/// @file
/// When a line's next round of REGISTERs begins (REG-3, REG-4, REG-5, REG-11).
///
///             wait, bring_forward             it is due
///     Idle -------------------------> Waiting -----------> Running
///                                        ^                    |
///                                        +-- wait, after_* ---+
#pragma once

#include <functional>
#include <optional>

#include "registration/backoff.hpp"
#include "registration/pace.hpp"
#include "registration/round_options.hpp"
#include "registration/settings.hpp"

namespace gm::tr114 {

struct RoundPlan {
  Trigger trigger = Trigger::Timer;
  RoundOptions options{};
  /// An extra round comes beside the regular one. If it fails, that is still due when it was.
  bool is_extra = false;
};

/// A round in which no proxy took the registration.
struct FailedRound {
  RegistrationEvent failure;
  bool binding_void = false;    ///< The line's binding is no good any more.
  bool line_must_wait = false;  ///< Retry-After was meant for this line, not for one proxy's users.
  std::optional<IpAddress> forbidden_contact{};  ///< Our address in the Contact that drew a 403.
};

class RoundSchedule {
 public:
  /// `on_due` runs from the loop when a round is to begin.
  RoundSchedule(Platform& platform, const RegistrationSettings& settings, std::function<void()> on_due);

  /// No round is due any more.
  void stop();
  /// The next round is `plan`, after `delay` or as soon after that as its trigger allows.
  void wait(Duration delay, RoundPlan plan = {});
  /// Begins `plan` as soon as its trigger allows. A round that is under way or due sooner takes its place.
  void bring_forward(RoundPlan plan);
  /// The regular round is due at `when` at the latest.
  void limit_wait(TimePoint when);
  /// The extra round has ended without news, so the regular one is due when it was.
  void resume();
  /// The regular round was a refresh, and its binding is gone. An extra round now counts as a regular one.
  void forget_refresh() { regular_due_.reset(); }

  void after_success();
  /// Waits as long as the rules ask after that failure.
  void after_failure(const FailedRound& failed);
  /// The wait after losing a registration that had lasted for `lifetime`, if the line has lost too many of
  /// late.
  std::optional<Duration> backoff_after_loss(const RegistrationEvent& loss, Duration lifetime) {
    return backoff_.after_loss(loss, lifetime);
  }
  /// The next failure counts as the first.
  void forget_failures() { backoff_.reset(); }
  /// The network has asked this line to wait for `span`, which no trigger shortens.
  void must_wait(Duration span) { pace_.wait_until(loop_.now() + backoff_.bounded(span)); }
  /// Ends the wait that must_wait() or a 403 has ordered.
  void end_ordered_wait() { pace_.end_ordered_wait(); }

  bool is_running() const { return state_ == State::Running; }
  bool is_backing_off() const { return backoff_.last_round_failed(); }
  /// When the next round begins, unless one is under way or none is due.
  std::optional<TimePoint> due() const {
    return state_ == State::Waiting ? std::optional(due_) : std::nullopt;
  }
  /// Those of the round that is due or under way.
  const RoundOptions& options() const { return plan_.options; }
  Trigger trigger() const { return plan_.trigger; }
  /// Whether a round for that reason could begin now.
  bool allows_now(Trigger trigger) const { return pace_.earliest(trigger, loop_.now()) <= loop_.now(); }
  const Backoff& backoff() const { return backoff_; }

 private:
  enum class State : std::uint8_t { Idle, Waiting, Running };

  EventLoop& loop_;
  std::function<void()> on_due_;
  Backoff backoff_;
  Pace pace_;

  State state_ = State::Idle;
  RoundPlan plan_;
  TimePoint due_;
  std::optional<TimePoint> regular_due_;  ///< It is set while `plan_` is an extra round.
  Timer timer_;
};

}  // namespace gm::tr114
