#include <utility>

#include "common/dialling.hpp"
#include "pots/port.hpp"

namespace gm::device {

PotsPort::State PotsPort::start_dialling() {
  refuse_offer();
  keys_.clear();
  dial_tone_ = other_ ? Sound::SpecialDial : dial_tone(agent_, dialling_line(agent_, config_.lines));  // E.2
  wait(config_.timing.first_digit);
  return State::Dialling;
}

PotsPort::State PotsPort::collect_key() {
  if (keys_.size() == most_keys) return finish(Sound::Congestion);
  keys_ += key_;
  const tr114::KeysVerdict verdict = judge_keys(agent_.config().profile, keys_);
  if (verdict.action == tr114::KeysVerdict::Action::Dial) return dial(verdict.number);
  if (verdict.action == tr114::KeysVerdict::Action::Local) return run_local(verdict.request);
  wait(config_.timing.interdigit);
  return State::Dialling;
}

PotsPort::State PotsPort::run_local(const tr114::ServiceRequest& request) {
  const auto answer = run_local_code(agent_, dialling_line(agent_, config_.lines), request);
  if (!answer) report_error(answer.error());
  return finish(answer.value_or(Sound::Congestion));
}

PotsPort::State PotsPort::dial_keys() {
  return keys_.empty() ? finish(Sound::Congestion) : dial(std::exchange(keys_, {}));
}

PotsPort::State PotsPort::dial(const std::string& number) {
  keys_.clear();
  const auto call = agent_.dial(dialling_line(agent_, config_.lines), number, {.media = config_.media});
  if (!call) {
    report_error(call.error());
    return finish(Sound::Congestion);
  }
  current_ = *call;
  followed_.push_back(current_);
  hearing_ = tr114::Hearing::Silence;
  return State::Talking;
}

PotsPort::State PotsPort::pass_key() {
  for (const tr114::CallId call : {current_, conference_ ? other_ : tr114::CallId{}}) {
    // Before any media is negotiated there is no one to hear it.
    if (call) (void)agent_.send_digits(call, {&key_, 1});
  }
  return State::Talking;
}

PotsPort::State PotsPort::answer() {
  // It fails if another port was quicker, or the caller has just given up.
  if (const auto answered = agent_.answer(offered_, {.media = config_.media}); !answered) {
    if (answered.error().code == Errc::LimitExceeded) report_error(answered.error());
    return other_ ? resume_other() : start_dialling();
  }
  current_ = std::exchange(offered_, {});
  alerting_ = false;
  hearing_ = tr114::Hearing::Remote;
  return State::Talking;
}

PotsPort::State PotsPort::resume_other() {
  // It fails if other ports have filled the line, or the call has just ended. Hanging up rings for it again.
  if (const auto resumed = agent_.resume(other_); !resumed) {
    if (resumed.error().code == Errc::LimitExceeded) report_error(resumed.error());
    if (current_ && agent_.resume(current_)) return refuse_command();
    release(current_);
    return finish(Sound::Congestion);
  }
  std::swap(current_, other_);
  hearing_ = tr114::Hearing::Remote;
  return State::Talking;
}

PotsPort::State PotsPort::hang_up() {
  release(current_);
  if (std::exchange(conference_, false)) release(other_);
  keys_.clear();
  return rest();
}

// SVC-3: a call that waits or is held rings the port again.
PotsPort::State PotsPort::rest() {
  if (alerting_) return State::Ringing;
  if (!other_) return State::Idle;
  wait(config_.timing.recall);
  return State::Recalling;
}

PotsPort::State PotsPort::give_up_other() {
  release(other_);
  return State::Idle;
}

PotsPort::State PotsPort::begin_command() {
  if (is_emergency(agent_, current_)) return state_;  // CALL-11
  if (other_ || alerting_) {
    wait(config_.timing.command);
    return State::Command;
  }
  if (!current_) return start_dialling();
  if (!agent_.hold(current_)) return state_;
  other_ = std::exchange(current_, {});  // D.6.1.1
  return start_dialling();
}

PotsPort::State PotsPort::run_command() {
  switch (key_) {
    case '0': return reject_second();
    case '1': return release_and_switch();
    case '2': return hold_and_switch();
    case '3': return join();
    case '4': return transfer();
    default: return refuse_command();
  }
}

// E.5
PotsPort::State PotsPort::refuse_command() {
  sound_refusal();
  return go_on();
}

// D.5.1.4.3, D.6.1.3.2
PotsPort::State PotsPort::reject_second() {
  if (alerting_) {
    refuse_offer();
  } else if (other_ && !conference_) {
    release(other_);
  } else {
    return refuse_command();
  }
  return go_on();
}

// D.5.1.4.2 a, D.6.1.3.1
PotsPort::State PotsPort::release_and_switch() {
  if (conference_ || (!alerting_ && !other_)) return refuse_command();
  release(current_);
  return alerting_ ? answer() : resume_other();
}

// D.5.1.4.2 b, D.6.1.2, D.7.1.2
PotsPort::State PotsPort::hold_and_switch() {
  if (std::exchange(conference_, false)) {
    (void)agent_.hold(other_);
    return State::Talking;
  }
  // There is room for two calls.
  if (alerting_ ? current_ && other_ : !other_) return refuse_command();
  if (current_ && !agent_.hold(current_)) release(current_);
  if (!alerting_) return resume_other();
  if (current_) other_ = std::exchange(current_, {});
  return answer();
}

// D.7.1.1
PotsPort::State PotsPort::join() {
  if (!is_answered(agent_, current_) || !other_) return refuse_command();
  const auto resumed = agent_.resume(other_);
  if (!resumed) report_error(resumed.error());
  conference_ = resumed.has_value();
  return conference_ ? go_on() : refuse_command();
}

PotsPort::State PotsPort::go_on() {
  if (current_) return State::Talking;
  return other_ ? resume_other() : finish(Sound::Congestion);
}

PotsPort::State PotsPort::lose_current() {
  if (std::exchange(conference_, false)) {
    current_ = std::exchange(other_, {});
    hearing_ = tr114::Hearing::Remote;
    return state_;
  }
  if (state_ == State::Command) return state_;
  return finish(hearing_ == tr114::Hearing::BusyTone ? Sound::Busy : Sound::Congestion);
}

PotsPort::State PotsPort::leave_conference() {
  conference_ = false;
  return state_;
}

// The call counts as held, so that flash 2 tries again and hanging up rings for it.
PotsPort::State PotsPort::keep_holding() {
  if (!other_) {
    other_ = std::exchange(current_, {});
    return state_ == State::Command ? state_ : finish(Sound::Congestion);
  }
  if (std::exchange(conference_, false) && !is_held(agent_, other_)) std::swap(current_, other_);
  sound_refusal();
  return state_;
}

PotsPort::State PotsPort::finish(Sound tone) {
  keys_.clear();
  final_tone_ = tone;
  wait(config_.timing.final_tone);
  return State::Finished;
}

PotsPort::State PotsPort::fall_silent() {
  final_tone_ = Sound::Silence;
  return State::Finished;
}

void PotsPort::release(tr114::CallId& call) {
  if (call) (void)agent_.hang_up(std::exchange(call, {}));
}

void PotsPort::wait(Duration time) {
  timer_.start(time, [this] {
    // A rotary dial takes up to a second over a digit.
    decoder_.is_undecided() ? wait(config_.timing.pulse_gap) : handle(Input::Timeout);
  });
}

void PotsPort::sound_refusal() {
  refusal_.start(config_.timing.refusal, [this] { show(); });
}

}  // namespace gm::device
