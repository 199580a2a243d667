#include "registration/round_schedule.hpp"

#include <algorithm>

namespace gm::tr114 {

RoundSchedule::RoundSchedule(Platform& platform, const RegistrationSettings& settings,
                             std::function<void()> on_due)
    : loop_(platform.loop()),
      on_due_(std::move(on_due)),
      backoff_(settings.rules, settings.policy, platform.random()),
      pace_(settings.rules),
      timer_(loop_) {}

void RoundSchedule::stop() {
  state_ = State::Idle;
  plan_ = {};
  regular_due_.reset();
  timer_.stop();
}

void RoundSchedule::wait(Duration delay, RoundPlan plan) {
  if (!plan.is_extra) {
    regular_due_.reset();
  } else if (!regular_due_) {
    regular_due_ = due();
  }
  state_ = State::Waiting;
  plan_ = std::move(plan);
  due_ = std::max(loop_.now() + delay, pace_.earliest(plan_.trigger, loop_.now()));
  timer_.start_at(due_, [this] {
    state_ = State::Running;
    pace_.note_round(plan_.trigger, loop_.now());
    on_due_();
  });
}

void RoundSchedule::bring_forward(RoundPlan plan) {
  const bool is_due_later = state_ == State::Waiting && due_ > pace_.earliest(plan.trigger, loop_.now());
  if (state_ == State::Idle || is_due_later) return wait({}, std::move(plan));

  if (!plan.is_extra) regular_due_.reset();
  if (plan.options.urgent) plan_.options.urgent = true;
  if (plan.options.first) plan_.options.first = std::move(plan.options.first);
}

void RoundSchedule::limit_wait(TimePoint when) {
  if (regular_due_) regular_due_ = std::min(*regular_due_, when);
  if (state_ == State::Waiting && when < due_) wait(when - loop_.now());
}

void RoundSchedule::resume() {
  wait(regular_due_.value_or(loop_.now()) - loop_.now());
}

void RoundSchedule::after_success() {
  backoff_.after_success();
  pace_.end_ordered_wait();
}

void RoundSchedule::after_failure(const FailedRound& failed) {
  if (failed.forbidden_contact) backoff_.note_forbidden(*failed.forbidden_contact);
  const bool must_wait = failed.forbidden_contact || failed.line_must_wait;
  if (regular_due_ && !must_wait) return resume();

  const Duration delay = backoff_.after_round(failed.failure);
  if (must_wait) pace_.wait_until(loop_.now() + delay);
  wait(delay);
}

}  // namespace gm::tr114
