#include "session/machines/offer_answer.hpp"

namespace gm::sip::sessions {

std::optional<int> OfferAnswer::crossing_status() const {
  switch (state_) {
    case Offer::None: return {};
    case Offer::Expected:
    case Offer::SentInInvite:
    case Offer::SentInPrack:
    case Offer::SentInUpdate: return 491;
    default: return 500;
  }
}

bool OfferAnswer::depends_on_invite() const {
  return !is(Offer::None) && !is(Offer::SentInPrack) && !is(Offer::SentInUpdate) && !received_in_request();
}

void OfferAnswer::on_offer_sent(Carried in) {
  switch (in) {
    case Carried::InInvite: return enter(Offer::SentInInvite);
    case Carried::InProvisional:
    case Carried::InSuccess: return enter(Offer::SentInResponse);
    case Carried::InPrack: return enter(Offer::SentInPrack);
    case Carried::InUpdate: return enter(Offer::SentInUpdate);
  }
}

void OfferAnswer::on_invite_succeeded() {
  if (is(Offer::ReceivedInProvisional)) enter(Offer::ReceivedInSuccess);
}

void OfferAnswer::on_offer(Carried in, std::string_view offer) {
  switch (in) {
    case Carried::InInvite: enter(Offer::ReceivedInInvite); break;
    case Carried::InProvisional: enter(Offer::ReceivedInProvisional); break;
    case Carried::InSuccess: enter(Offer::ReceivedInSuccess); break;
    case Carried::InPrack: enter(Offer::ReceivedInPrack); break;
    case Carried::InUpdate: enter(Offer::ReceivedInUpdate); break;
  }
  scope_.report({.kind = Kind::OfferReceived, .description = offer});
}

void OfferAnswer::on_answer(std::string_view answer) {
  complete();
  scope_.report({.kind = Kind::AnswerReceived, .description = answer});
}

void OfferAnswer::on_answer_sent() {
  complete();
}

void OfferAnswer::on_changed_answer(std::uint32_t exchange, std::string_view answer) {
  if (exchange != exchanges_) return;
  changed_answer_ = std::make_unique<std::string>(answer);
  report_changed_answer_if_idle();
}

void OfferAnswer::fail() {
  if (!is(Offer::None) && !is(Offer::Expected) && !is(Offer::Owed))
    scope_.report({.kind = Kind::OfferFailed});
  enter(Offer::None);
}

void OfferAnswer::close() {
  changed_answer_.reset();
  enter(Offer::None);
}

void OfferAnswer::complete() {
  ++exchanges_;
  close();
}

void OfferAnswer::enter(Offer state) {
  state_ = state;
  report_changed_answer_if_idle();
}

void OfferAnswer::report_changed_answer_if_idle() {
  if (!is(Offer::None)) return;
  if (const auto answer = std::move(changed_answer_)) {
    scope_.report({.kind = Kind::AnswerReceived, .description = *answer});
  }
}

}  // namespace gm::sip::sessions
