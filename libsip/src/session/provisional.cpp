// Our provisional responses, and the PRACKs for them (RFC 3262 3 and 5, RFC 6228 5).
#include "session/steps.hpp"

namespace gm::sip::sessions {
namespace {

constexpr std::size_t max_waiting_provisionals = 8;

Result<> send_provisional(Leg& leg, const Provisional& response) {
  ReceivedInvite& invite = *leg.received_invite;
  const bool describes =
      leg.offer == Offer::ReceivedInInvite || (leg.offer == Offer::Owed && response.reliable);
  const std::string_view description = describes ? response.description : std::string_view();
  Builder message = make_response(leg, *invite.transaction, response.status, description, response.extras);
  std::uint32_t rseq = 0;
  if (response.reliable) {
    rseq = invite.rseq != 0 ? invite.rseq + 1
                            : static_cast<std::uint32_t>(leg.session.table.random().below(0x7fffffff)) + 1;
    message.add(HeaderId::Require, "100rel").add(HeaderId::RSeq, rseq);
  }
  auto sent = invite.transaction->respond(std::move(message));
  if (!sent) return fail(sent.error());
  invite.announced = true;
  if (invite.initial && response.status != 199) remind_of(leg, response);
  if (!response.reliable) return {};

  invite.rseq = rseq;
  invite.ended = response.status == 199;
  leg.awaited_prack = {rseq, invite.cseq};
  retransmit_until_acknowledged(leg, std::move(*sent));
  if (const auto request = invite.transaction->request(); request && !invite.initial) {
    leg.dialog.refresh_target(*request);
  }
  if (!description.empty()) {
    invite.description_unacknowledged = true;
    invite.executed = leg.offer == Offer::ReceivedInInvite;
    leg.offer = invite.executed ? Offer::None : Offer::SentInResponse;
  }
  return {};
}

bool is_awaited(const Leg& leg, const MessageView& prack) {
  const auto rack = prack.get<HeaderId::RAck>();
  return rack && leg.awaited_prack.rseq != 0 && rack->rseq == leg.awaited_prack.rseq &&
         rack->cseq.number == leg.awaited_prack.cseq && rack->cseq.method == Method::Invite;
}

/// Stops repeating the 1xx. False if that had stopped before.
bool take_acknowledgement(Leg& leg) {
  ReceivedInvite* invite = leg.received_invite.get();
  if (invite == nullptr || invite->accepted || invite->cseq != leg.awaited_prack.cseq ||
      !invite->unacknowledged) {
    return false;
  }
  invite->unacknowledged = {};
  invite->description_unacknowledged = false;
  invite->retransmission.stop();
  if (!leg.live()) leg.received_invite.reset();
  return leg.live();
}

}  // namespace

Result<> progress(Leg& leg, Provisional response) {
  ReceivedInvite* invite = leg.received_invite.get();
  const auto request = invite != nullptr && !invite->acceptance ? invite->transaction->request() : nullptr;
  if (!request) return fail(Errc::InvalidState, "no INVITE waits for its final response");
  if (response.status <= 100 || response.status >= 199) {
    return fail(Errc::InvalidArgument, "a provisional response has a status from 101 to 198");
  }
  response.reliable = request->lists(HeaderId::Require, "100rel") ||
                      (response.reliable && request->lists(HeaderId::Supported, "100rel"));
  if (response.reliable && leg.offer == Offer::Owed && response.description.empty()) {
    return fail(Errc::InvalidArgument, "the first reliable response to an INVITE without an offer needs one");
  }
  if (invite->waiting.empty() &&
      !(response.reliable && (invite->unacknowledged || leg.offer == Offer::ReceivedInPrack))) {
    return send_provisional(leg, response);
  }
  if (const auto& error = response.extras.headers.error()) return fail(*error);
  if (invite->waiting.size() >= max_waiting_provisionals) {
    return fail(Errc::LimitExceeded, "too many provisional responses wait for a PRACK");
  }
  if (!owes_description(leg.offer)) response.description.clear();
  invite->waiting.push_back(std::move(response));
  return {};
}

void send_waiting_provisionals(Leg& leg) {
  ReceivedInvite& invite = *leg.received_invite;
  while (!invite.waiting.empty() && leg.offer != Offer::ReceivedInPrack) {
    if (invite.waiting.front().reliable && invite.unacknowledged) return;
    const Provisional next = std::move(invite.waiting.front());
    invite.waiting.erase(invite.waiting.begin());
    if (const auto sent = send_provisional(leg, next); !sent) {
      leg.session.table.stack().platform().log().write(LogLevel::Warning, "sip",
                                                       "provisional response dropped: " + sent.error().cause);
    }
  }
}

Result<> announce_end(Leg& leg, const Extras& extras) {
  const ReceivedInvite& invite = *leg.received_invite;
  const auto request = invite.transaction->request();
  if (!invite.announced || !request || !peer_supports(*request, "199")) return {};
  // Where a reliable response would need an offer, or would overtake another, it goes unreliably.
  const bool reliable =
      request->lists(HeaderId::Require, "100rel") && leg.offer != Offer::Owed && !invite.unacknowledged;
  return send_provisional(leg, {.status = 199, .reliable = reliable, .extras = extras});
}

void on_prack(Leg& leg, IncomingRequest& request) {
  // The order of CSeq is waived for the PRACK that we wait for: few callers would send another.
  const bool in_order = leg.dialog.accept_cseq(request.message);
  if (!is_awaited(leg, request.message)) return (void)reply(leg, request.transaction, in_order ? 481 : 500);
  const auto description = find_description(request.message, leg.session.table.limits());
  if (!description) return (void)reply(leg, request.transaction, 400);

  const bool current = take_acknowledgement(leg);
  if (current && !description->empty() && !depends_on_invite(leg.offer)) {
    // If the offer is refused, the peer may send the PRACK again without it (RFC 6337 2.3).
    if (const int status = crossing_status(leg.offer)) return reply_later(leg, request.transaction, status);
    leg.offer_request = std::move(request.transaction);
    leg.offer_request.set_handlers({.on_timeout = timed<void_offer>(leg.session, leg)});
    return take_offer(leg, Offer::ReceivedInPrack, *description);
  }
  (void)accept_request(leg, request.transaction, {}, {});
  if (!current || leg.offer != Offer::SentInResponse) return;
  if (description->empty()) return fail_received_invite(leg, 488, EndCause::NoDescription);
  leg.received_invite->executed = true;
  take_answer(leg, *description);
}

}  // namespace gm::sip::sessions
