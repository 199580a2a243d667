#include "session/machines/invite_client.hpp"

namespace gm::sip::sessions {

InviteClient::InviteClient(DialogScope& scope, OfferAnswer& offer_answer, DialogRequests& requests,
                           InviteTransaction& transaction)
    : scope_(scope), offer_answer_(offer_answer), transaction_(transaction), pracks_(requests) {
  offer_answer_.on_invite_sent(transaction.has_offer());
}

void InviteClient::on_provisional(const MessageView& response) {
  const std::string_view description = scope_.description_in(response);
  const auto rseq = reliable_number(response);
  if (!rseq) {
    return offer_answer_.is(Offer::SentInInvite) ? take_preview(description)
                                                 : take_changed_answer(description);
  }
  pracks_.on_reliable_response(*rseq, response.cseq().number);
  scope_.refresh_target(response);
  if (offer_answer_.is(Offer::Expected) && !description.empty()) {
    // The PRACK waits for the user's answer.
    description_ = description;
    offer_answer_.on_offer(Carried::InProvisional, description);
  } else if (offer_answer_.is(Offer::SentInInvite) && !description.empty()) {
    if (scope_.config().follow_changed_answers) description_ = description;
    offer_answer_.on_answer(description);
    completed_exchange_ = offer_answer_.exchanges();
    // The PRACK waits until the user has heard of the answer, as the user may put a new offer in it.
    // If the user does not, send_due_prack() sends it on Input::Kind::EventsDelivered.
    scope_.await_delivery();
  } else {
    take_changed_answer(description);
    pracks_.send_if_due();
  }
}

void InviteClient::take_preview(std::string_view answer) {
  if (answer.empty() || answer == description_) return;
  if (!description_.empty() && !scope_.config().follow_changed_answers) return;
  description_ = answer;
  scope_.report({.kind = Kind::AnswerPreviewed, .description = answer});
}

void InviteClient::take_changed_answer(std::string_view answer) {
  if (!scope_.config().follow_changed_answers || !transaction_.has_offer() || !completed_an_exchange())
    return;
  if (answer.empty() || answer == description_) return;
  description_ = answer;
  offer_answer_.on_changed_answer(*completed_exchange_, answer);
}

void InviteClient::on_early_dialog_terminated(const MessageView& response) {
  const auto rseq = reliable_number(response);
  if (!rseq) return;
  pracks_.on_reliable_response(*rseq, response.cseq().number);
  const std::string_view offer = offer_answer_.is(Offer::Expected) ? scope_.description_in(response) : "";
  (void)pracks_.send(Purpose::Prack, scope_.refusal_of(offer), {});
}

InviteClient::Success InviteClient::on_success(const MessageView& response) {
  cseq_ = response.cseq().number;
  pracks_.reset();
  const std::string_view description = scope_.description_in(response);
  offer_answer_.on_invite_succeeded();
  if (offer_answer_.is(Offer::Expected) && !description.empty()) {
    description_ = description;
    offer_answer_.on_offer(Carried::InSuccess, description);
  }
  if (offer_answer_.is(Offer::ReceivedInSuccess)) {
    enter(State::AwaitingAnswer);
    return Success::AwaitsAnswer;
  }

  Success success = Success::Acknowledged;
  // The preview stands in for an answer that the 2xx lacks.
  const std::string_view answer = description.empty() ? description_ : description;
  if (offer_answer_.is(Offer::SentInInvite) && !answer.empty()) {
    offer_answer_.on_answer(answer);
    completed_exchange_ = offer_answer_.exchanges();
  } else if (offer_answer_.depends_on_invite()) {
    offer_answer_.fail();
    success = Success::NoDescription;
  } else {
    take_changed_answer(description);
  }
  if (scope_.config().follow_changed_answers && transaction_.has_offer() && completed_exchange_) {
    transaction_.keep_answer(response.to().tag, std::string(description.empty() ? description_ : description),
                             *completed_exchange_);
  }
  enter(State::Completed);
  return send_ack({}, {}) ? success : Success::AckFailed;
}

void InviteClient::on_unwanted_success(const MessageView& response) {
  cseq_ = response.cseq().number;
  refuse_in_ack(transaction_.has_offer() ? "" : scope_.description_in(response));
}

Result<> InviteClient::offer_in_prack(std::string_view offer, Extras extras) {
  Result<> sent = pracks_.send(Purpose::PrackWithOffer, std::string(offer), std::move(extras));
  if (sent) offer_answer_.on_offer_sent(Carried::InPrack);
  return sent;
}

Result<> InviteClient::answer(std::string_view answer, Extras extras) {
  const bool in_ack = state_ == State::AwaitingAnswer;
  Result<> sent = in_ack ? send_ack(answer, extras)
                         : pracks_.send(Purpose::Prack, std::string(answer), std::move(extras));
  if (!sent) return sent;
  offer_answer_.on_answer_sent();
  completed_exchange_ = offer_answer_.exchanges();
  if (in_ack) enter(State::Completed);
  return {};
}

void InviteClient::close() {
  if (state_ == State::AwaitingAnswer) refuse_in_ack(description_);
}

void InviteClient::refuse_in_ack(std::string_view offer) {
  (void)send_ack(scope_.refusal_of(offer), {});
  enter(State::Completed);
}

Result<> InviteClient::send_ack(std::string_view answer, const Extras& extras) {
  scope_.flow().replace_if_broken();
  Builder ack = scope_.make_ack(cseq_, transaction_.credentials(), answer, extras);
  return transaction_.send_ack(scope_.dialog().remote_tag(), scope_.request_flow(), std::move(ack));
}

}  // namespace gm::sip::sessions
