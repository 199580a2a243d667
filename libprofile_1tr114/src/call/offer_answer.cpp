#include "call/offer_answer.hpp"

#include "call/contents.hpp"

namespace gm::tr114 {
namespace {

Result<Negotiation> send_offer(sip::Sessions& sessions, CallDialog& dialog, sip::OfferReason reason) {
  auto scope = sdp::OfferScope::Current;
  if (reason == sip::OfferReason::Refresh) scope = sdp::OfferScope::Unchanged;
  if (reason == sip::OfferReason::Solicited) scope = sdp::OfferScope::Full;

  dialog.negotiator.rollback();
  const auto offer = dialog.negotiator.create_offer(scope);
  if (!offer) return fail(offer.error().to_error());
  const auto sent = sessions.offer(dialog.id, *offer);
  if (sent) {
    dialog.has_answer = false;
    return Negotiation::OfferSent;
  }
  dialog.negotiator.rollback();
  // If the peer's offer came first, libsip asks for ours again once that exchange is over.
  const bool is_asked_again = sent.error().code == Errc::InvalidState;
  return reason == sip::OfferReason::Change && !is_asked_again ? Negotiation::OfferNotSent
                                                               : Negotiation::Unchanged;
}

// An answer cannot be refused (RFC 3261 13.2.2.4), so one that we cannot use is an error. A preview, or a
// second answer to the same offer, is taken if it can be used and is otherwise ignored.
Result<Negotiation> take_answer(const Limits& limits, CallDialog& dialog, const sip::SessionEvent& event) {
  const bool is_binding =
      event.kind == sip::SessionEvent::Kind::AnswerReceived && !std::exchange(dialog.has_answer, true);
  const auto taken = dialog.negotiator.receive_answer(event.description, limits);
  if (taken) return Negotiation::AnswerTaken;
  if (is_binding) return fail(taken.error().to_error());
  return Negotiation::Unchanged;
}

// A refusal leaves the session as it was, so a request for T.38 ends in a fax by A-law (MED-4).
Result<Negotiation> answer_offer(const CallEnvironment& env, CallDialog& dialog, std::string_view offer) {
  const auto answer = dialog.negotiator.answer_offer(offer, env.config.limits);
  if (!answer) {
    const OfferRefusal refusal = refusal_for(env.gate, answer.error());
    if (env.sessions.refuse(dialog.id, refusal.status, refusal.extras)) return Negotiation::Unchanged;
    return fail(answer.error().to_error());
  }
  if (!env.sessions.answer(dialog.id, *answer)) {
    dialog.negotiator.rollback();
    (void)env.sessions.refuse(dialog.id, 500);
    return Negotiation::Unchanged;
  }
  dialog.negotiator.commit();
  return Negotiation::AnswerSent;
}

Result<Negotiation> take_step(const CallEnvironment& env, CallDialog& dialog,
                              const sip::SessionEvent& event) {
  using Kind = sip::SessionEvent::Kind;
  switch (event.kind) {
    case Kind::OfferNeeded: return send_offer(env.sessions, dialog, event.reason);
    case Kind::AnswerPreviewed:
    case Kind::AnswerReceived: return take_answer(env.config.limits, dialog, event);
    case Kind::OfferReceived: return answer_offer(env, dialog, event.description);
    case Kind::OfferFailed: dialog.negotiator.rollback(); return Negotiation::Unchanged;
    default: return Negotiation::Unchanged;
  }
}

}  // namespace

Result<Negotiation> negotiate(const CallEnvironment& env, CallSession& session,
                              const sip::SessionEvent& event) {
  CallDialog* dialog = session.dialogs().find_to_negotiate(event.dialog);
  if (!dialog) {
    if (event.kind == sip::SessionEvent::Kind::OfferReceived) (void)env.sessions.refuse(event.dialog);
    return Negotiation::Unchanged;
  }
  auto step = take_step(env, *dialog, event);
  if (step != Negotiation::AnswerTaken && step != Negotiation::AnswerSent) return step;

  if (auto applied = session.dialogs().apply(dialog->id); !applied) return fail(applied.error());
  if (dialog->negotiator.must_confirm_preconditions()) {
    (void)env.sessions.change(dialog->id, {.method = sip::Method::Update});
  }
  return step;
}

}  // namespace gm::tr114
