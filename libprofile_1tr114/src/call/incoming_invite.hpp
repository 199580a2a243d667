// An incoming call until it is answered: when its ports ring and when one of them may answer, as far as the
// caller's preconditions allow (Amendment 3, 5.1.4.1; CALL-7).
//
//     Screened --ring()--> AwaitingPreconditions --some are met--> AwaitingOtherDialogs --all, or 2 s-->
//     Ringing
//
// Without preconditions, ring() leads straight to Ringing. In any state answer() sends the 200 if the port's
// dialog has met them, and otherwise leads to AnswerPending.
#pragma once

#include "call/address_loss.hpp"
#include "call/callee_dialogs.hpp"
#include "call/deadline.hpp"
#include "call/outcome.hpp"
#include "call/port_claims.hpp"

namespace gm::tr114 {

// What an INVITE with Replaces takes over from the call that it names.
struct ReplacedCall {
  rtp::SessionId media{};
  bool emergency = false;
};

class IncomingInvite {
 public:
  struct Received {
    std::unique_ptr<IncomingInvite> invite;
    IncomingCall incoming_call;
  };
  // Takes an initial INVITE and opens its media. An empty result says that no port could take the call, and
  // that it has been refused.
  static std::optional<Received> receive(const CallEnvironment& env, CallId call,
                                         sip::IncomingRequest& request, LineRoutePtr route,
                                         const CallMediaHandler& on_media_event,
                                         const ReplacedCall& replaced = {});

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
    return std::min({responses_due_, state_ends_, ringing_ends_, address_loss_.deadline()});
  }
  CallView view() const;
  const Identity& caller() const { return caller_; }
  const CallSession* session() const { return &dialogs_.session(); }
  std::unique_ptr<CallSession> release_session() { return dialogs_.release_session(); }

 private:
  enum class State : std::uint8_t {
    Screened,               // No port rings yet.
    AwaitingPreconditions,  // A 183 is out, and no dialog with a port has met them. It ends with 580.
    AwaitingOtherDialogs,   // One has met them. It waits briefly for the rest, so that all ports ring
                            // together.
    Ringing,                // A 180 is out.
    AnswerPending,          // The user has picked up, and the 200 waits for preconditions. It ends with 580.
  };
  struct PendingAnswer {
    sip::DialogId dialog;
    sip::Extras extras;
  };

  std::optional<InviteRefusal> prepare(sip::DialogId first, const sdp::Description* sdp,
                                       IncomingCall& incoming_call);
  void enter(State state);
  void send_responses_soon();
  SetupOutcome send_ringing(bool waited_for_others);
  SetupOutcome send_pending_answer();
  Result<SetupOutcome> accept(sip::DialogId dialog, sip::Extras extras);
  SetupOutcome on_dialog_ended(sip::DialogId dialog);
  SetupOutcome settle_claims();
  SetupOutcome give_up(CallEnd end);

  const CallEnvironment& env_;
  CalleeDialogs dialogs_;
  Identity caller_;
  PortClaims claims_;
  AddressLoss address_loss_;
  State state_ = State::Screened;
  bool has_rung_ = false;  // The bell goes on ringing while an answer is pending.
  PendingAnswer pending_answer_;
  TimePoint state_ends_ = never;
  TimePoint responses_due_ = never;
  TimePoint ringing_ends_;
};

}  // namespace gm::tr114
