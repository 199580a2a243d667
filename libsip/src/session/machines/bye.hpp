/// @file
/// Our BYE (RFC 3261 15).
#pragma once

#include "session/machines/dialog_requests.hpp"

namespace gm::sip::sessions {

/// Sends the BYE of one dialog when it may go, and follows it until it has been answered or is given up.
class Bye {
 public:
  enum class State : std::uint8_t {
    AwaitingAck,  ///< A callee may send no BYE before the ACK for its 2xx has come, or is overdue.
    Sent,
    /// The peer did not know the dialog, perhaps as our 2xx has not reached it. If so, the 2xx that is still
    /// being repeated will confirm the call there, so another BYE follows.
    AwaitingLateAck,
    Completed,
  };

  Bye(const DialogScope& scope, DialogRequests& requests, Extras extras);

  State state() const { return state_; }

  void send();
  /// `success_unacknowledged` says that our 2xx is still being repeated.
  void on_result(const Trigger& result, bool success_unacknowledged);
  /// The peer's BYE makes one of ours that has not been sent needless.
  void on_peers_bye();
  void advance();

 private:
  void enter(State state) { state_ = state; }

  DialogRequests& requests_;
  Extras extras_;
  RequestId request_;
  Alarm deadline_;
  State state_ = State::AwaitingAck;
};

}  // namespace gm::sip::sessions
