// Provisional responses to an INVITE of ours, and their PRACKs (RFC 3262 4 and 5, RFC 6337 3.1).
#include "session/steps.hpp"

namespace gm::sip::sessions {
namespace {

/// Responses to PRACKs may be lost, so a few can be under way. A callee that answers none must not use up our
/// transactions.
constexpr int max_open_pracks = 4;

struct Prack {
  Leg::Reliable response;
  std::string description;
  Extras extras;
  bool has_offer = false;
  int repeats = 0;
};

Result<> transmit_prack(Leg& leg, Prack prack);

void on_prack_outcome(Leg& leg, Prack prack, const Trigger& outcome) {
  if (!leg.live()) return;
  if (prack.has_offer) {
    const std::string_view answer = outcome.succeeded() ? description_in(leg, *outcome.message) : "";
    if (!answer.empty()) return take_answer(leg, answer);
    void_offer(leg);
    if (outcome.error != nullptr) want_resynchronization(leg);
  }
  // A 481 only says that the response needs no PRACK any more, and after a timeout the callee ends the
  // INVITE.
  if (outcome.succeeded() || outcome.loses_dialog()) return;
  if (prack.has_offer) {  // RFC 6337 2.3
    prack = {.response = prack.response};
  } else if (!outcome.worth_repeating() || ++prack.repeats > max_repeats) {
    return;
  }
  (void)transmit_prack(leg, std::move(prack));
}

Result<> transmit_prack(Leg& leg, Prack prack) {
  Builder request = make_request(leg, "PRACK", prack.description, prack.extras);
  request.add(HeaderId::RAck,
              std::to_string(prack.response.rseq) + " " + std::to_string(prack.response.cseq) + " INVITE");
  return send_request(leg, std::move(request), [prack = std::move(prack)](Leg& own, const Trigger& outcome) {
    on_prack_outcome(own, prack, outcome);
  });
}

void send_due_prack(Leg& leg) {
  if (!leg.sent_invite || !leg.sent_invite->prack_due || send_prack(leg, {}, {})) return;
  // The response is repeated, and then has another chance.
  leg.sent_invite->prack_due = false;
  --*leg.sent_invite->rseq;
}

}  // namespace

std::optional<std::uint32_t> reliable_number(const MessageView& response) {
  if (!response.has(HeaderId::RSeq) || !response.lists(HeaderId::Require, "100rel")) return {};
  const auto rseq = response.get<HeaderId::RSeq>();
  return rseq ? std::optional(*rseq) : std::nullopt;
}

bool is_next_provisional(const Leg& leg, const MessageView& response) {
  const auto rseq = reliable_number(response);
  const SentInvite& invite = *leg.sent_invite;
  if (!rseq || !invite.rseq) return true;
  const auto open = std::count_if(leg.requests.begin(), leg.requests.end(),
                                  [](const auto& request) { return request->method == Method::Prack; });
  return open < max_open_pracks && *rseq == *invite.rseq + 1 && !invite.prack_due;
}

void take_provisional(Leg& leg, const MessageView& response) {
  SentInvite& invite = *leg.sent_invite;
  note_allow(leg, response);
  const std::string_view description = description_in(leg, response);
  const auto rseq = reliable_number(response);
  if (!rseq) {
    if (leg.offer == Offer::SentInInvite && !description.empty() && invite.description.empty()) {
      invite.description = description;
      emit(leg, {.kind = Kind::AnswerPreviewed, .description = description});
    }
    return;
  }
  invite.cseq = response.cseq().number;
  invite.rseq = rseq;
  invite.prack_due = true;
  leg.dialog.refresh_target(response);
  if (leg.offer == Offer::Expected && !description.empty()) {
    invite.description = description;
    take_offer(leg, Offer::ReceivedInProvisional, description);
  } else if (leg.offer == Offer::SentInInvite && !description.empty()) {
    invite.executed = true;
    take_answer(leg, description);
    // The user may put a new offer in this PRACK.
    leg.session.table.defer(leg, send_due_prack);
  } else {
    send_due_prack(leg);
  }
}

Result<> send_prack(Leg& leg, std::string_view description, const Extras& extras) {
  SentInvite& invite = *leg.sent_invite;
  const bool has_offer = !description.empty() && leg.offer == Offer::None;
  Result<> sent =
      transmit_prack(leg, {{*invite.rseq, invite.cseq}, std::string(description), extras, has_offer});
  if (!sent) return sent;
  invite.prack_due = false;
  if (!description.empty()) {
    invite.executed = true;
    leg.offer = has_offer ? Offer::SentInPrack : Offer::None;
  }
  return {};
}

}  // namespace gm::sip::sessions
