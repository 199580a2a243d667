// The ends of dialogs and sessions, and their races (RFC 3261 9 and 15).
#include "session/steps.hpp"

namespace gm::sip::sessions {
namespace {

void on_bye_outcome(Leg& leg, const Extras& extras, int repeats, const Trigger& outcome) {
  // A peer that has not taken the BYE would keep the call, and its charges, running.
  if (outcome.worth_repeating() && repeats < max_repeats) return send_bye(leg, extras, repeats + 1);
  leg.stage = Leg::Stage::Terminated;
}

Result<> try_bye(Leg& leg, const Extras& extras, int repeats) {
  return send_request(
      leg, make_request(leg, "BYE", {}, extras),
      [extras, repeats](Leg& own, const Trigger& outcome) { on_bye_outcome(own, extras, repeats, outcome); });
}

void close_received_invite(Leg& leg) {
  ReceivedInvite& invite = *leg.received_invite;
  // A 2xx is still owed its retransmissions, and so is a reliable 199.
  if (invite.accepted || invite.ended) return;
  if (!invite.initial) (void)reply(leg, *invite.transaction, 487);  // RFC 3261 15.1.2
  leg.received_invite.reset();
}

}  // namespace

void close_leg(Leg& leg) {
  if (leg.offer == Offer::ReceivedInSuccess)
    acknowledge_unwanted(leg, std::string(leg.sent_invite->description));
  if (leg.stage == Leg::Stage::Early && leg.session.caller) {
    leg.sent_invite.reset();
    leg.remembered = true;
  }
  leg.stage = Leg::Stage::Terminated;
  leg.offer = Offer::None;
  leg.timer.timer.stop();
  leg.changes.reset();
  if (leg.offer_request.pending()) (void)reply(leg, leg.offer_request, 487);
  leg.offer_request = {};
  if (leg.received_invite) close_received_invite(leg);
}

void hang_up(Leg& leg, const Extras& extras) {
  close_leg(leg);
  leg.hung_up = true;
  if (leg.received_invite && leg.received_invite->initial) {  // RFC 3261 15: the callee waits for the ACK.
    leg.stage = Leg::Stage::ByeAwaitsAck;
    leg.received_invite->bye = std::make_unique<Extras>(extras);
  } else {
    send_bye(leg, extras);
  }
}

void send_bye(Leg& leg, const Extras& extras, int repeats) {
  const bool sent = try_bye(leg, extras, repeats) || try_bye(leg, {}, repeats);
  leg.stage = sent ? Leg::Stage::ByeSent : Leg::Stage::Terminated;
}

Result<> end_early_dialog(Leg& leg, const Extras& extras) {
  if (leg.stage != Leg::Stage::Early) return fail(Errc::InvalidState, "the dialog is confirmed");
  if (leg.session.caller) {
    hang_up(leg, extras);
  } else {
    if (Result<> sent = announce_end(leg, extras); !sent) return sent;
    close_leg(leg);
  }
  emit(leg, {.kind = Kind::DialogEnded, .cause = EndCause::Local});
  return {};
}

void lose_dialog(Leg& leg, EndCause cause) {
  if (!leg.live()) return;
  if (leg.stage == Leg::Stage::Confirmed) return abandon(leg.session, cause);
  if (!leg.session.caller) return fail_received_invite(leg, 500, cause);
  emit(leg, {.kind = Kind::DialogEnded, .cause = cause});
  hang_up(leg, {});
}

void on_bye(Leg& leg, IncomingRequest& request) {
  Session& session = leg.session;
  const Leg::Stage stage = leg.stage;
  (void)reply(leg, request.transaction, stage == Leg::Stage::Terminated ? 481 : 200);
  leg.hung_up = true;
  if (stage == Leg::Stage::ByeAwaitsAck) leg.stage = Leg::Stage::Terminated;
  if (!leg.live()) return;
  if (stage == Leg::Stage::Early && !session.caller) return fail_received_invite(leg, 487, EndCause::Bye);
  close_leg(leg);
  // In our early dialog, the BYE stands for a 2xx that we never saw.
  if (has_live_leg(session)) return emit(leg, {.kind = Kind::DialogEnded, .cause = EndCause::Bye});
  abandon(session, EndCause::Bye);
}

void wind_down(Session& session, const Extras& extras) {
  if (!session.open()) return;
  session.state = SessionState::Ending;
  if (session.calling && session.calling->client != nullptr) {
    cancel_invite(*session.calling->client, extras);
  } else {
    session.calling.reset();
  }
  if (session.invitation) {
    if (session.invitation->transaction->pending() && !reject_invitation(session, 480, extras)) {
      (void)reject_invitation(session, 480, {});
    }
    session.invitation.reset();
    for (const auto& leg : session.legs) leg->received_invite.reset();
  }
  for (const auto& leg : session.legs) {
    if (leg->stage == Leg::Stage::Confirmed) hang_up(*leg, extras);
    if (leg->stage == Leg::Stage::Early) close_leg(*leg);
  }
}

void abandon(Session& session, EndCause cause) {
  wind_down(session, {});
  report_end(session, cause);
}

void report_end(Session& session, EndCause cause) {
  session.table.emit(session, {.kind = Kind::Ended, .cause = cause});
  session.state = SessionState::Ended;
}

bool is_winding_down(const Session& session) {
  return session.calling || std::ranges::any_of(session.legs, [](const auto& leg) { return leg->closing(); });
}

}  // namespace gm::sip::sessions
