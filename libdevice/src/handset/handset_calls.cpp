#include "handset/handset_calls.hpp"

#include <utility>

namespace gm::device {

using tr114::Hearing;

bool HandsetCalls::is_consulting_a_port() const {
  return other_ && current_ > other_ && !in_conference() && services_.is_internal(current_) &&
         services_.status(current_).outgoing;
}

bool HandsetCalls::take_offer(PortCallId call, bool waiting) {
  if (const auto rung = services_.alert(call, {.media = media_, .waiting = waiting}); !rung) {
    services_.leave(call, {.status = rung.error().code == Errc::Unsupported ? 488 : 486});
    return false;
  }
  offered_ = call;
  return true;
}

void HandsetCalls::take_dialled(PortCallId call) {
  current_ = call;
  hearing_ = Hearing::Silence;
}

void HandsetCalls::note_end(PortCallId call) {
  if (call == other_) other_ = {};
  if (call == offered_) {
    offered_ = {};
    alerting_ = false;
  }
  if (call != current_) return;
  current_ = {};
  if (services_.status(other_).state == tr114::CallState::Active) {
    current_ = std::exchange(other_, {});
    hearing_ = Hearing::Remote;
  }
}

// The refused call counts as held, so that a toggle asks again and hanging up rings for it.
void HandsetCalls::note_refused_resume(PortCallId call) {
  if (call != current_) return;
  if (!services_.is_held(other_)) {
    std::swap(current_, other_);
    hearing_ = Hearing::Remote;
  } else if (std::exchange(may_toggle_back_, false)) {
    (void)retrieve();
  }
}

// It fails if another port was quicker, the caller has just given up, or the line is full.
Result<> HandsetCalls::answer() {
  return services_.answer(offered_, {.media = media_}).map([this] {
    current_ = std::exchange(offered_, {});
    alerting_ = false;
    hearing_ = Hearing::Remote;
  });
}

Result<> HandsetCalls::hold() {
  if (other_) return fail(Errc::InvalidState, "a call is on hold already");
  return services_.hold(current_).map([this] { other_ = std::exchange(current_, {}); });
}

// It fails if other ports have filled the line, or the call has just ended.
Result<> HandsetCalls::retrieve() {
  auto resumed = services_.resume(other_);
  if (resumed) {
    std::swap(current_, other_);
    hearing_ = Hearing::Remote;
  } else if (current_ && !services_.resume(current_)) {
    release(current_);
  }
  return resumed;
}

Result<> HandsetCalls::run(CallCommand command) {
  switch (command) {
    case CallCommand::ReleaseSecond: return release_second();
    case CallCommand::ReleaseFirst: return release_first();
    case CallCommand::Toggle: return toggle();
    case CallCommand::Conference: return services_.begin_conference(other_, current_);
    case CallCommand::Transfer: return transfer();
  }
  return fail(Errc::InvalidArgument, "no such command");
}

// The waiting call is rejected (D.5.1.4.3), or the held one ended (D.6.1.3.2).
Result<> HandsetCalls::release_second() {
  if (!alerting_ && (!other_ || in_conference())) return fail(Errc::InvalidState, "no call waits or is held");
  alerting_ ? refuse_offer() : release(other_);
  return {};
}

// The current call is ended for the waiting one (D.5.1.4.2 a), or for the held one (D.6.1.3.1).
Result<> HandsetCalls::release_first() {
  if (in_conference()) return fail(Errc::InvalidState, "a conference must be split first");
  if (!alerting_ && !other_) return fail(Errc::InvalidState, "no call waits or is held");
  release(current_);
  return alerting_ ? answer() : retrieve();
}

// The current call is held for the waiting one (D.5.1.4.2 b), or for the held one (D.6.1.2). In a conference,
// the first party goes back on hold (D.7.1.2).
Result<> HandsetCalls::toggle() {
  if (in_conference()) {
    services_.end_conference(other_);
    return {};
  }
  if (alerting_ && current_ && other_) return fail(Errc::InvalidState, "a port has room for two calls");
  if (!alerting_ && !other_) return fail(Errc::InvalidState, "no call waits or is held");
  // A call that has not been answered cannot be held, and is given up.
  if (current_ && !services_.hold(current_)) release(current_);
  may_toggle_back_ = true;
  if (!alerting_) return retrieve();
  if (current_) other_ = std::exchange(current_, {});
  return answer();
}

// The calls leave the port, so that hanging up does not end them (D.28.1.1).
Result<> HandsetCalls::transfer() {
  if (in_conference() || !current_ || !other_ || handed_held_)
    return fail(Errc::InvalidState, "a transfer needs one active and one held call");
  const bool is_ringing = !services_.is_answered(current_);
  return transfers_.start(other_, current_).map([&] {
    waits_for_answer_ = is_ringing;
    handed_held_ = std::exchange(other_, {});
    handed_active_ = std::exchange(current_, {});
  });
}

void HandsetCalls::take_back_transfer() {
  if (services_.is_answered(handed_active_)) current_ = handed_active_;
  if (services_.is_answered(handed_held_)) other_ = handed_held_;
  forget_transfer();
}

void HandsetCalls::drop_transfer(bool keep_held) {
  if (keep_held && !other_ && services_.is_answered(handed_held_)) other_ = std::exchange(handed_held_, {});
  release(handed_held_);
  release(handed_active_);
}

void HandsetCalls::send_key(char key) {
  for (const PortCallId call : {current_, in_conference() ? other_ : PortCallId{}}) {
    // It fails before any media is negotiated, when there is no one to hear it.
    if (call) (void)services_.send_keys(call, {&key, 1});
  }
}

void HandsetCalls::refuse_offer() {
  alerting_ = false;
  release(offered_);
}

void HandsetCalls::release_current() {
  if (in_conference()) release(other_);
  release(current_);
}

void HandsetCalls::release(PortCallId& call) {
  if (call) services_.leave(std::exchange(call, {}));
}

}  // namespace gm::device
