#include "session/machines/offer_answer.hpp"

namespace gm::sip::sessions {

int OfferAnswer::crossing_status() const {
  switch (state_) {
    case Offer::None: return 0;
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

void OfferAnswer::on_offer(Offer state, std::string_view offer) {
  enter(state);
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
  if (is(Offer::None)) enter(Offer::None);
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
  if (state != Offer::None) return;
  if (const auto answer = std::move(changed_answer_)) {
    scope_.report({.kind = Kind::AnswerReceived, .description = *answer});
  }
}

}  // namespace gm::sip::sessions
