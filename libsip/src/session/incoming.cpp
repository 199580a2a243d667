// The peer's requests within a dialog (RFC 3261 12.2.2 and 14.2, RFC 3311 5.2).
#include "session/steps.hpp"

namespace gm::sip::sessions {
namespace {

/// A dialog that was ended and made anew is there twice; the later one counts.
Leg* match_leg(const Session& session, const MessageView& request) {
  const auto found = std::ranges::find_if(session.legs.rbegin(), session.legs.rend(),
                                          [&](const auto& leg) { return leg->dialog.matches(request); });
  return found == session.legs.rend() ? nullptr : found->get();
}

/// What a re-INVITE and an UPDATE must pass alike. Nothing comes back if the request has been refused.
std::optional<std::string_view> check_modification(Leg& leg, IncomingRequest& request) {
  const auto description = find_description(request.message, leg.session.table.limits());
  if (!description) {
    (void)reply(leg, request.transaction, 400);
    return {};
  }
  const SessionConfig& config = *leg.session.config;
  if (leg.stage == Leg::Stage::Confirmed && is_too_brief(config, request.message)) {
    (void)reply(leg, request.transaction, 422, {Builder().add(HeaderId::MinSe, config.timer.minimum)});
    return {};
  }
  return *description;
}

void on_reinvite(Leg& leg, IncomingRequest& request) {
  const bool answering = leg.received_invite && !leg.received_invite->accepted;
  const int crossing = leg.sent_invite ? 491 : answering ? 500 : crossing_status(leg.offer);
  if (crossing != 0) return reply_later(leg, request.transaction, crossing);
  const auto offer = check_modification(leg, request);
  if (!offer) return;
  // It has overtaken the ACK, and proves just as well that our 2xx arrived.
  if (leg.received_invite) take_as_acknowledged(leg);

  auto transaction = std::make_shared<ServerTransaction>(std::move(request.transaction));
  transaction->set_handlers({.on_cancel = [&leg](const MessageView& cancel) {
    leg.session.table.enter(leg.session, Trigger(cancel), [&] {
      heard(leg);
      on_reinvite_cancelled(leg);
    });
  }});
  join_invite(leg, std::move(transaction), request.message, !offer->empty());
  if (!offer->empty()) return take_offer(leg, Offer::ReceivedInInvite, *offer);
  yield_to_peer(leg);
  emit(leg, {.kind = Kind::OfferNeeded, .reason = OfferReason::Solicited});
}

void on_update(Leg& leg, IncomingRequest& request) {
  if (leg.offer == Offer::ReceivedInUpdate) return reply_later(leg, request.transaction, 500);
  const auto offer = check_modification(leg, request);
  if (!offer) return;
  note_allow(leg, request.message);
  if (offer->empty()) return (void)accept_request(leg, request.transaction, {}, {});

  // RFC 6337 4.3, UAS-IsU: the PRACK that is still to come may hold an offer too.
  const bool awaits_prack = leg.received_invite && leg.received_invite->description_unacknowledged;
  if (const int crossing = awaits_prack ? 500 : crossing_status(leg.offer)) {
    return reply_later(leg, request.transaction, crossing);
  }
  leg.offer_request = std::move(request.transaction);
  leg.offer_request.set_handlers({.on_timeout = timed<void_offer>(leg.session, leg)});
  take_offer(leg, Offer::ReceivedInUpdate, *offer);
}

void dispatch_request(Leg& leg, IncomingRequest& request) {
  const Method method = request.message.method();
  if (method == Method::Ack) return on_ack(leg, request.message);
  heard(leg);
  if (method == Method::Prack) return on_prack(leg, request);
  if (!leg.dialog.accept_cseq(request.message)) return reply_later(leg, request.transaction, 500);
  if (on_refer_event(leg, request)) return;
  if (method == Method::Bye) return on_bye(leg, request);
  if (!leg.live()) return (void)reply(leg, request.transaction, 481);
  if (method == Method::Invite) return on_reinvite(leg, request);
  if (method == Method::Update) return on_update(leg, request);
  emit(leg, {.kind = Kind::RequestReceived, .transaction = &request.transaction});
}

/// For a request that the user has left alone.
int default_status(const MessageView& request) {
  switch (request.method()) {
    case Method::Options: return 200;
    case Method::Info:  // RFC 6086 4.2.2
      return request.has(HeaderId::InfoPackage) ? 469 : request.body().empty() ? 200 : 415;
    case Method::Message: return 415;
    case Method::Refer: return 603;
    case Method::Notify:
    case Method::Subscribe: return 489;
    case Method::Unknown: return 501;
    default: return 405;
  }
}

void answer_by_default(Leg* leg, IncomingRequest& request) {
  if (leg == nullptr) return (void)request.transaction.reply(481);
  const int status = default_status(request.message);
  Extras extras;
  if (status == 469) extras.headers.add(HeaderId::RecvInfo, "");
  // A profile may not know the status of an extension.
  if (!reply(*leg, request.transaction, status, extras)) (void)reply(*leg, request.transaction, 403);
}

/// A request can overtake the response that makes its dialog. A 481 would end the call.
bool has_overtaken_response(const Session& session, const MessageView& request) {
  return session.state == SessionState::Calling && request.method() != Method::Bye &&
         request.call_id() == session.calling->invite.call_id &&
         iequals(request.to().tag, session.calling->tag);
}

}  // namespace

bool receive(Table& table, IncomingRequest& request) {
  const MessageView& message = request.message;
  if (message.to().tag.empty()) return false;
  // The user learns the present state before this request changes it.
  table.deliver();
  if (table.closed()) return true;  // The owner may be gone too, and must not go on with the request.
  Leg* leg = nullptr;
  Session* session = table.find_call(message.call_id(), [&](const Session& candidate) {
    leg = match_leg(candidate, message);
    return leg != nullptr || has_overtaken_response(candidate, message);
  });
  if (session == nullptr) return false;
  if (leg == nullptr) {
    (void)request.transaction.reply(500, Builder().add(HeaderId::RetryAfter, 1U));
    return true;
  }
  const DialogId id = leg->id;
  const bool for_user = !is_sessions_own(message.method());
  table.enter(*session, Trigger(message), [&] { dispatch_request(*leg, request); });
  if (for_user && request.transaction.pending()) answer_by_default(table.find(id), request);
  return true;
}

}  // namespace gm::sip::sessions
