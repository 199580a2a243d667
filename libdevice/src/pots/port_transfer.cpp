// A port's part in transfers (SVC-5).
#include <utility>

#include "pots/port.hpp"

namespace gm::device {

// D.28.1.1. The calls leave the port, so that hanging up does not end them.
PotsPort::State PotsPort::transfer() {
  if (conference_ || !current_ || !other_ || handed_held_) {
    report_error({Errc::InvalidState, "a transfer needs one active and one held call"});
    return refuse_command();
  }
  if (const auto started = join_peers(agent_, other_, current_); !started) {
    report_error(started.error());
    return refuse_command();
  }
  handed_held_ = std::exchange(other_, {});
  handed_active_ = std::exchange(current_, {});
  timer_.stop();
  return State::Transferring;
}

void PotsPort::on_transfer(const tr114::TransferEvent& event) {
  if (event.transferee != handed_held_ && event.target != handed_held_) return;
  if (!event.succeeded()) report_error(transfer_failure(event));
  handle(event.succeeded() ? Input::Transferred : Input::TransferFailed);
  handed_held_ = handed_active_ = {};
}

PotsPort::State PotsPort::take_back() {
  if (is_answered(agent_, handed_active_)) current_ = handed_active_;
  if (is_answered(agent_, handed_held_)) other_ = handed_held_;
  return refuse_command();
}

PotsPort::State PotsPort::recall_held() {
  if (is_answered(agent_, handed_held_)) other_ = std::exchange(handed_held_, {});
  drop_transfer();
  return rest();
}

PotsPort::State PotsPort::drop_transfer() {
  release(handed_held_);
  release(handed_active_);
  return state_;
}

// The agent has done what a user does for a consultation: it has held the call, and dialled.
void PotsPort::on_referral(const tr114::ReferralEvent& event) {
  if (event.call != current_ && event.call != other_) return;
  connected_ = {event.successor, event.successor};  // No wish equals this, so show() connects anew.
  if (event.call == current_ && !other_ && state_ == State::Talking) {
    other_ = std::exchange(current_, event.successor);
    followed_.push_back(current_);
    hearing_ = tr114::Hearing::Silence;
  } else {
    (void)agent_.hang_up(event.successor);
    if (event.call == current_ || conference_) (void)agent_.resume(event.call);
  }
  show();
}

}  // namespace gm::device
