// The peer's INVITE, initial or not: our final response and its ACK (RFC 3261 13.3.1.4 and 14.2, RFC 6141 3).
#include "session/steps.hpp"

namespace gm::sip::sessions {
namespace {

void forget_accepted_invite(Leg& leg) {
  const std::unique_ptr<Extras> bye = std::move(leg.received_invite->bye);
  leg.received_invite.reset();
  if (leg.stage == Leg::Stage::ByeAwaitsAck) send_bye(leg, *bye);
}

void give_up_retransmitting(Leg& leg) {
  if (leg.received_invite->accepted) {
    forget_accepted_invite(leg);
    lose_dialog(leg, EndCause::NoAck);
  } else if (leg.live()) {
    fail_received_invite(leg, 500, EndCause::NoPrack);
  } else {
    leg.received_invite.reset();
  }
}

void retransmit_response(Leg& leg) {
  ReceivedInvite& invite = *leg.received_invite;
  const Table& table = leg.session.table;
  const TimePoint now = table.loop().now();
  if (now >= invite.give_up) return give_up_retransmitting(leg);
  (void)invite.transaction->resend(invite.unacknowledged);
  invite.interval *= 2;
  // The interval of a reliable 1xx has no cap (RFC 3262 3).
  if (invite.accepted) invite.interval = std::min(invite.interval, table.timers().t2);
  invite.retransmission.start_at(std::min(now + invite.interval, invite.give_up),
                                 timed<retransmit_response>(leg.session, leg));
}

/// RFC 3262 5
bool success_must_wait(const Leg& leg) {
  return leg.received_invite->description_unacknowledged || leg.offer == Offer::ReceivedInPrack;
}

Result<> send_success(Leg& leg, std::string_view description, const Extras& extras) {
  Session& session = leg.session;
  ReceivedInvite& invite = *leg.received_invite;
  const auto request = invite.transaction->request();
  if (!request) return fail(Errc::InvalidState, "the INVITE is gone");
  const bool describes = owes_description(leg.offer);
  Builder response = make_response(leg, *invite.transaction, 200, describes ? description : "", extras);
  const TimerTerms terms = grant_timer(leg, *request, response);
  auto sent = invite.transaction->respond(std::move(response));
  if (!sent) return fail(sent.error());

  if (describes) leg.offer = leg.offer == Offer::Owed ? Offer::SentInResponse : Offer::None;
  invite.accepted = true;
  invite.announced = true;
  invite.waiting.clear();
  invite.transaction->set_handlers({});
  retransmit_until_acknowledged(leg, std::move(*sent));
  if (invite.initial) {
    leg.stage = Leg::Stage::Confirmed;
    session.state = SessionState::Accepted;
    session.invitation.reset();
    for (const auto& other : session.legs) {
      if (other.get() != &leg) other->received_invite.reset();
    }
  } else {
    leg.dialog.refresh_target(*request);
  }
  start_timer(leg, terms);
  return {};
}

void end_other_dialogs(const Leg& winner) {
  for (const auto& leg : winner.session.legs) {
    if (leg.get() == &winner || !leg->live()) continue;
    (void)announce_end(*leg, {});
    emit(*leg, {.kind = Kind::DialogEnded, .cause = EndCause::OtherDialog});
    close_leg(*leg);
  }
}

void forget_failed_reinvite(Leg& leg) {
  // RFC 6141 3.4 leaves this to the sender, but it may never have seen our answer.
  if (leg.received_invite->executed) want_resynchronization(leg);
  leg.received_invite.reset();
}

}  // namespace

void join_invite(Leg& leg, std::shared_ptr<ServerTransaction> transaction, const MessageView& invite,
                 bool has_offer) {
  leg.received_invite = std::make_unique<ReceivedInvite>(leg.session.table.loop());
  ReceivedInvite& received = *leg.received_invite;
  received.transaction = std::move(transaction);
  received.cseq = invite.cseq().number;
  received.initial = invite.to().tag.empty();
  received.announced = !received.initial;
  leg.offer = has_offer ? Offer::ReceivedInInvite : Offer::Owed;
  note_allow(leg, invite);
}

void retransmit_until_acknowledged(Leg& leg, SentMessage response) {
  ReceivedInvite& invite = *leg.received_invite;
  const Table& table = leg.session.table;
  invite.unacknowledged = std::move(response);
  invite.interval = table.timers().t1;
  invite.give_up = table.loop().now() + table.timers().timeout();
  invite.retransmission.start(invite.interval, timed<retransmit_response>(leg.session, leg));
}

Result<> accept(Leg& leg, std::string_view description, Extras extras) {
  ReceivedInvite* invite = leg.received_invite.get();
  if (invite == nullptr || invite->accepted || invite->acceptance) {
    return fail(Errc::InvalidState, "no INVITE waits for its final response");
  }
  // The 2xx takes the place of the provisional responses that are still waiting.
  for (const Provisional& waiting : invite->waiting) {
    if (description.empty()) description = waiting.description;
  }
  if (description.empty() && owes_description(leg.offer)) {
    return fail(Errc::InvalidArgument, "the 200 needs a session description");
  }
  if (const auto& error = extras.headers.error()) return fail(*error);
  if (invite->initial) end_other_dialogs(leg);
  if (!success_must_wait(leg)) return send_success(leg, description, extras);
  invite->acceptance = std::make_unique<ReceivedInvite::Acceptance>(
      ReceivedInvite::Acceptance{std::string(description), std::move(extras)});
  invite->waiting.clear();
  return {};
}

void advance_received_invite(Leg& leg) {
  if (!leg.received_invite->acceptance) return send_waiting_provisionals(leg);
  if (success_must_wait(leg)) return;
  const auto acceptance = std::move(leg.received_invite->acceptance);
  if (!send_success(leg, acceptance->description, acceptance->extras)) {
    fail_received_invite(leg, 500, EndCause::SendFailed);
  }
}

Result<> refuse_reinvite(Leg& leg, int status, const Extras& extras) {
  if (Result<> sent = reply(leg, *leg.received_invite->transaction, status, extras); !sent) return sent;
  if (leg.offer == Offer::SentInResponse) void_offer(leg);
  if (depends_on_invite(leg.offer)) leg.offer = Offer::None;
  forget_failed_reinvite(leg);
  return {};
}

void fail_received_invite(Leg& leg, int status, EndCause cause) {
  if (leg.received_invite->initial) {
    const auto& legs = leg.session.legs;
    const bool last = std::ranges::none_of(legs, [&](const auto& l) { return l.get() != &leg && l->live(); });
    if (last) {
      (void)reject_invitation(leg.session, status, {});
      return abandon(leg.session, cause);
    }
    if (cause != EndCause::Bye) (void)announce_end(leg, {});
    emit(leg, {.kind = Kind::DialogEnded, .cause = cause});
    return close_leg(leg);
  }
  (void)reply(leg, *leg.received_invite->transaction, status);
  if (depends_on_invite(leg.offer)) void_offer(leg);
  forget_failed_reinvite(leg);
}

void on_reinvite_cancelled(Leg& leg) {
  // RFC 6141 3.8: what has been executed is not undone.
  if (leg.received_invite->executed && !success_must_wait(leg) && send_success(leg, {}, {})) return;
  fail_received_invite(leg, 487, EndCause::Cancelled);
}

void on_ack(Leg& leg, const MessageView& ack) {
  const ReceivedInvite* invite = leg.received_invite.get();
  if (invite == nullptr || !invite->accepted || invite->cseq != ack.cseq().number) return;
  heard(leg);
  if (leg.live() && leg.offer == Offer::SentInResponse) {
    if (const std::string_view answer = description_in(leg, ack); !answer.empty()) {
      take_answer(leg, answer);
    } else if (invite->initial) {
      forget_accepted_invite(leg);
      return abandon(leg.session, EndCause::NoDescription);
    } else {
      void_offer(leg);
    }
  }
  take_as_acknowledged(leg);
}

void take_as_acknowledged(Leg& leg) {
  if (leg.session.state == SessionState::Accepted) {
    leg.session.state = SessionState::Confirmed;
    emit(leg, {.kind = Kind::Confirmed});
  }
  forget_accepted_invite(leg);
}

}  // namespace gm::sip::sessions
