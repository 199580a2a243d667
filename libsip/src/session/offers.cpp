// Puts the user's offers, answers and refusals into the messages where they belong (RFC 6337 2.2 and 2.3).
#include "session/steps.hpp"

namespace gm::sip::sessions {
namespace {

bool answers_reinvite(const Leg& leg) {
  return leg.received_invite && !leg.received_invite->initial && !leg.received_invite->accepted;
}

bool has_offer_request(const Leg& leg) {
  return leg.offer == Offer::ReceivedInPrack || leg.offer == Offer::ReceivedInUpdate;
}

Result<> close_exchange_if(Result<> sent, Leg& leg) {
  if (sent) {
    leg.offer = Offer::None;
    leg.offer_request = {};
  }
  return sent;
}

}  // namespace

void take_answer(Leg& leg, std::string_view answer) {
  leg.offer = Offer::None;
  emit(leg, {.kind = Kind::AnswerReceived, .description = answer});
}

void take_offer(Leg& leg, Offer place, std::string_view offer) {
  leg.offer = place;
  yield_to_peer(leg);
  emit(leg, {.kind = Kind::OfferReceived, .description = offer});
}

void void_offer(Leg& leg) {
  const Offer open = std::exchange(leg.offer, Offer::None);
  if (open != Offer::None && open != Offer::Expected && open != Offer::Owed)
    emit(leg, {.kind = Kind::OfferFailed});
}

Result<> give_offer(Leg& leg, std::string_view description, Extras extras) {
  if (description.empty()) return fail(Errc::InvalidArgument, "the offer is empty");
  if (leg.offer == Offer::Owed && answers_reinvite(leg)) return accept(leg, description, std::move(extras));
  if (leg.offer == Offer::None && leg.sent_invite && leg.sent_invite->prack_due) {
    return send_prack(leg, description, extras);
  }
  return offer_change(leg, description, extras);
}

Result<> give_answer(Leg& leg, std::string_view description, Extras extras) {
  if (description.empty()) return fail(Errc::InvalidArgument, "the answer is empty");
  if (has_offer_request(leg))
    return close_exchange_if(accept_request(leg, leg.offer_request, description, extras), leg);
  if (leg.offer == Offer::ReceivedInProvisional) return send_prack(leg, description, extras);
  if (leg.offer == Offer::ReceivedInSuccess)
    return close_exchange_if(send_ack(leg, description, extras), leg);
  if (leg.offer != Offer::ReceivedInInvite) return fail(Errc::InvalidState, "no offer waits for an answer");
  if (!answers_reinvite(leg))
    return fail(Errc::InvalidState, "progress() or accept() answers an initial INVITE");
  return accept(leg, description, std::move(extras));
}

Result<> refuse_offer(Leg& leg, int status, const Extras& extras) {
  if (status < 300 || status > 699)
    return fail(Errc::InvalidArgument, "a refusal has a status from 300 to 699");
  if (has_offer_request(leg)) return close_exchange_if(reply(leg, leg.offer_request, status, extras), leg);
  if (answers_reinvite(leg)) return refuse_reinvite(leg, status, extras);
  return fail(Errc::InvalidState, "there is no re-INVITE, UPDATE or PRACK to refuse");
}

Result<> accept_request(Leg& leg, ServerTransaction& transaction, std::string_view answer,
                        const Extras& extras) {
  const auto request = transaction.request();
  if (!request) return fail(Errc::InvalidState, "the request is gone");
  const bool update = request->method() == Method::Update;
  const bool refreshes = update && leg.stage == Leg::Stage::Confirmed;
  Builder response = make_response(leg, transaction, 200, answer, extras);
  const TimerTerms terms = refreshes ? grant_timer(leg, *request, response) : TimerTerms{};
  if (const auto sent = transaction.respond(std::move(response)); !sent) return fail(sent.error());
  if (update) {
    leg.dialog.refresh_target(*request);
  } else {
    leg.awaited_prack = {};
  }
  if (refreshes) start_timer(leg, terms);
  return {};
}

}  // namespace gm::sip::sessions
