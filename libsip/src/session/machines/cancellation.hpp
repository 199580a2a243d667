/// @file
/// A CANCEL that is pursued across flows (RFC 3261 9.1).
#pragma once

#include "session/base/session_flow.hpp"

namespace gm::sip::sessions {

/// Sends the CANCEL of our initial INVITE until it is answered, and then waits for the INVITE's final
/// response.
class Cancellation {
 public:
  enum class Step : std::uint8_t {
    Continues,
    /// The CANCEL was answered and the INVITE was not. Its final response, perhaps a 2xx, may have gone to a
    /// flow that we no longer have.
    FinalResponseMissing,
    Over,
  };

  Cancellation(SessionScope& session, SessionFlow& flow, RequestId invite, Builder headers);

  /// The INVITE has had a provisional response, or is no longer on its way, so the CANCEL cannot overtake it.
  void allow();
  void on_result(const Trigger& result);
  Step advance(ClientTransaction& invite);

 private:
  enum class State : std::uint8_t { AwaitingProvisional, Due, Sent, Answered };

  void enter(State state) { state_ = state; }
  void send(ClientTransaction& invite);

  SessionScope& session_;
  SessionFlow& flow_;
  const RequestId invite_;
  const Builder headers_;
  ClientTransaction transaction_;
  SessionFlow::SentAt sent_at_;
  Alarm deadline_;
  Alarm final_response_due_;
  State state_ = State::AwaitingProvisional;
};

}  // namespace gm::sip::sessions
