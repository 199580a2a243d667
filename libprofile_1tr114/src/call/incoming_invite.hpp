// An incoming call until it is answered: when its ports ring and when one of them may answer, as far as the
// caller's preconditions allow (Amendment 3, 5.1.4.1; CALL-7).
#pragma once

#include "call/callee_dialogs.hpp"
#include "call/deadline.hpp"
#include "call/outcome.hpp"
#include "call/port_claims.hpp"

namespace gm::tr114 {

class IncomingInvite {
 public:
  struct Received {
    std::unique_ptr<IncomingInvite> invite;
    IncomingCall offer;
  };
  // Takes an initial INVITE and opens its media. An empty result says that no port could take the call, and
  // that it has been refused.
  static std::optional<Received> receive(const CallEnvironment& env, CallId call,
                                         sip::IncomingRequest& request, LineRoutePtr route,
                                         bool emergency = false);

  IncomingInvite(const CallEnvironment& env, std::unique_ptr<CallSession> session, ReceivedInvite invite,
                 Identity caller);

  // After an error, these have changed nothing.
  Result<SetupOutcome> ring(const RingOptions& options);
  Result<SetupOutcome> answer(const AnswerOptions& options);
  Result<SetupOutcome> reject(const RejectOptions& options);
  Result<SetupOutcome> forward(std::string_view number);
  Result<SetupOutcome> decline(const RejectOptions& options);
  void claim() { claims_.claim(); }
  // Sends the final response, and leaves it to the owner to end the call.
  Result<> refuse(const InviteRefusal& refusal);

  SetupOutcome on_listeners_notified();
  SetupOutcome on_session_event(const sip::SessionEvent& event);
  SetupOutcome on_network_changed();
  SetupOutcome on_time(TimePoint now);

  TimePoint deadline() const {
    return std::min({progress_due_, grace_ends_, preconditions_due_, ringing_ends_});
  }
  CallView view() const;
  const Identity& caller() const { return caller_; }
  const CallSession* session() const { return &dialogs_.session(); }
  std::unique_ptr<CallSession> release_session() { return dialogs_.release_session(); }

 private:
  enum class Alerting : std::uint8_t {
    NotYet,     // The ports ring together, once each of their dialogs has met its preconditions.
    GraceOver,  // One dialog has waited long enough for the others, so any that is ready may ring.
    Ringing,    // A 180 has gone out.
  };
  // The user has picked up, and the 200 waits for preconditions.
  struct PendingAnswer {
    sip::DialogId dialog;
    sip::Extras extras;
  };

  std::optional<InviteRefusal> prepare(sip::DialogId first, const sdp::Description* sdp, IncomingCall& offer);
  SetupOutcome send_ringing();
  SetupOutcome send_pending_answer();
  Result<SetupOutcome> accept(sip::DialogId dialog, sip::Extras extras);
  void await_preconditions(bool waiting);
  SetupOutcome on_dialog_ended(sip::DialogId dialog);
  SetupOutcome settle_claims();
  SetupOutcome give_up(CallEnd end);

  const CallEnvironment& env_;
  CalleeDialogs dialogs_;
  Identity caller_;
  PortClaims claims_;
  Alerting alerting_ = Alerting::NotYet;
  std::optional<PendingAnswer> pending_answer_;
  TimePoint progress_due_ = never;  // Responses go out from the loop, when all ports that ring are known.
  TimePoint grace_ends_ = never;
  TimePoint preconditions_due_ = never;
  TimePoint ringing_ends_;
};

}  // namespace gm::tr114
