// A port's part in transfers (SVC-5).
#include <utility>

#include "pots/port.hpp"

namespace gm::device {

// D.28.1.1. The calls leave the port, so that hanging up does not end them.
PotsPort::State PotsPort::transfer() {
  if (conference_ || !current_ || !other_ || transferee_) {
    report_error({Errc::InvalidState, "a transfer needs one active and one held call"});
    return go_on();
  }
  if (const auto started = agent_.transfer(other_, current_); !started) {
    report_error(started.error());
    return go_on();
  }
  transferee_ = std::exchange(other_, {});
  transfer_target_ = std::exchange(current_, {});
  timer_.stop();
  return State::Transferring;
}

void PotsPort::on_transfer(const tr114::TransferEvent& event) {
  if (event.transferee != transferee_) return;
  if (!event.succeeded())
    report_error({Errc::Unreachable, "the transfer failed with " + std::to_string(event.status)});
  handle(event.succeeded() ? Input::Transferred : Input::TransferFailed);
  transferee_ = transfer_target_ = {};
}

PotsPort::State PotsPort::take_back() {
  if (is_answered(transfer_target_)) current_ = transfer_target_;
  if (is_answered(transferee_)) other_ = transferee_;
  return go_on();
}

PotsPort::State PotsPort::recall_transferee() {
  if (is_answered(transferee_)) other_ = std::exchange(transferee_, {});
  drop_transfer();
  return rest();
}

PotsPort::State PotsPort::drop_transfer() {
  release(transferee_);
  release(transfer_target_);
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
