// The peer's initial INVITE and its early dialogs (RFC 3261 13.3).
#include "session/steps.hpp"

namespace gm::sip::sessions {
namespace {

/// RFC 3261 13.3.1.1: a proxy may cancel an INVITE after three silent minutes.
constexpr auto reminder_interval = std::chrono::minutes(1);

void terminate_invitation(Session& session, EndCause cause) {
  (void)reject_invitation(session, 487, {});
  abandon(session, cause);
}

void on_invitation_expired(Session& session) {
  terminate_invitation(session, EndCause::Expired);
}

void send_reminder(Session& session) {
  const Invitation& invitation = *session.invitation;
  if (Leg* last = session.table.find(invitation.last_dialog))
    return (void)progress(*last, invitation.last_response);
  for (const auto& leg : session.legs) {
    if (leg->live()) return (void)progress(*leg, {.status = 183});
  }
}

void hold_invitation(Session& session, IncomingRequest& request) {
  session.invitation = std::make_unique<Invitation>(session.table.loop());
  Invitation& invitation = *session.invitation;
  invitation.transaction = std::make_shared<ServerTransaction>(std::move(request.transaction));
  invitation.transaction->set_handlers({.on_cancel = [&session](const MessageView& cancel) {
    if (!session.invitation) return;
    session.table.enter(session, Trigger(cancel), [&] {
      heard(session);
      terminate_invitation(session, EndCause::Cancelled);
    });
  }});
  if (!request.message.has(HeaderId::Expires)) return;
  if (const auto expires = request.message.get<HeaderId::Expires>()) {
    invitation.expiry.start(*expires, timed<on_invitation_expired>(session, session));
  }
}

DialogId add_callee_leg(Session& session, Dialog dialog, const MessageView& invite, bool has_offer) {
  Leg& leg = add_leg(session, std::move(dialog));
  join_invite(leg, session.invitation->transaction, invite, has_offer);
  return leg.id;
}

}  // namespace

Result<SessionDialog> admit(Table& table, IncomingRequest& request, SessionOptions options) {
  const MessageView& invite = request.message;
  const auto refused = [&](int status, Error error, const Builder& headers = {}) {
    (void)request.transaction.reply(status, headers);
    return fail(std::move(error));
  };
  if (invite.method() != Method::Invite || !request.transaction.pending()) {
    return fail(Errc::InvalidArgument, "only an unanswered INVITE can start a session");
  }
  if (!invite.to().tag.empty()) return refused(481, {Errc::NotFound, "the INVITE is for an unknown dialog"});
  auto dialog = Dialog::from_request(invite, table.random().token(tag_length));
  if (!dialog) return refused(400, dialog.error());
  const auto offer = find_description(invite, table.limits());
  if (!offer) return refused(400, offer.error());
  const auto added = table.add(request.flow, invite.call_id(), std::move(options));
  if (!added) return refused(486, added.error());

  Session& session = **added;
  if (is_too_brief(*session.config, invite)) {
    const Builder minimum = Builder().add(HeaderId::MinSe, session.config->timer.minimum);
    table.conclude(session);
    return refused(422, {Errc::Unsupported, "the session interval is too short"}, minimum);
  }
  session.state = SessionState::Invited;
  hold_invitation(session, request);
  return SessionDialog{session.id, add_callee_leg(session, std::move(*dialog), invite, !offer->empty())};
}

Result<DialogId> add_early_dialog(Session& session) {
  const bool accepting = std::ranges::any_of(
      session.legs, [](const auto& leg) { return leg->received_invite && leg->received_invite->acceptance; });
  const auto invite = session.invitation ? session.invitation->transaction->request() : nullptr;
  if (!invite || accepting) return fail(Errc::InvalidState, "no INVITE waits for its final response");
  const Limits& limits = session.table.limits();
  if (session.legs.size() >= limits.early_dialogs) return fail(Errc::LimitExceeded, "too many early dialogs");
  auto dialog = Dialog::from_request(*invite, session.table.random().token(tag_length));
  if (!dialog) return fail(dialog.error());
  return add_callee_leg(session, std::move(*dialog), *invite, !session_description(*invite, limits).empty());
}

void remind_of(Leg& leg, const Provisional& response) {
  Invitation& invitation = *leg.session.invitation;
  invitation.last_dialog = leg.id;
  invitation.last_response = {.status = response.status, .extras = {.headers = response.extras.headers}};
  invitation.reminder.start(reminder_interval, timed<send_reminder>(leg.session, leg.session));
}

Result<> reject_invitation(Session& session, int status, const Extras& extras) {
  ServerTransaction& transaction = *session.invitation->transaction;
  const auto live = std::ranges::find_if(session.legs, [](const auto& l) { return l->live(); });
  if (live != session.legs.end()) return reply(**live, transaction, status, extras);
  Builder response = transaction.response(status, session.table.random().token(tag_length));
  complete(session, {.method = Method::Invite, .status = status, .initial = true}, response, {}, extras);
  const auto sent = transaction.respond(std::move(response));
  if (!sent) return fail(sent.error());
  return {};
}

}  // namespace gm::sip::sessions
