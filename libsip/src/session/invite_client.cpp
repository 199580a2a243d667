// An INVITE of ours, initial or not: its transaction, its 2xx and the ACK (RFC 3261 13.2.2.4).
#include "session/steps.hpp"

namespace gm::sip::sessions {
namespace {

InviteClient::Ack* find_ack(InviteClient& client, std::string_view remote_tag) {
  for (InviteClient::Ack& ack : client.acks) {
    if (!client.initial || iequals(ack.remote_tag, remote_tag)) return &ack;
  }
  return nullptr;
}

void on_invite_outcome(InviteClient& client, const Trigger& outcome) {
  if (outcome.succeeded()) {
    if (const InviteClient::Ack* ack = find_ack(client, outcome.message->to().tag)) {
      if (ack->message) (void)ack->flow.resend(ack->message);
      return;
    }
  }
  client.session.table.enter(client.session, outcome, [&] {
    if (client.initial) {
      on_call_response(client, outcome);
    } else if (client.leg != nullptr) {
      on_reinvite_response(*client.leg, outcome);
    }
  });
}

/// Timer M. If the user has still not answered the offer in the 2xx, the peer has given up by now.
void on_invite_over(InviteClient& client) {
  Session& session = client.session;
  const bool unacknowledged = std::ranges::any_of(
      session.legs, [&](const auto& leg) { return leg->sent_invite && leg->sent_invite->client == &client; });
  if (unacknowledged) abandon(session, EndCause::NoDescription);
  take_out(session.invites, client);
}

void acknowledge(Leg& leg) {
  if (send_ack(leg, {}, {})) return;
  leg.sent_invite.reset();
  abandon(leg.session, EndCause::SendFailed);
}

}  // namespace

Result<InviteClient*> send_invite(Session& session, Leg* leg, Builder request, bool has_offer) {
  auto owned = std::make_unique<InviteClient>(session, session.table.loop());
  InviteClient& client = *owned;
  client.leg = leg;
  client.initial = leg == nullptr;
  client.has_offer = has_offer;
  ClientHandlers handlers{
      .on_response = [&client](const MessageView& response) { on_invite_outcome(client, Trigger(response)); },
      .on_failure = [&client](const Error& error) { on_invite_outcome(client, Trigger(error)); },
      .on_end = timed<on_invite_over>(session, client),
      .next_cseq =
          [&client] { return client.initial ? ++client.session.highest_cseq : next_cseq(*client.leg); },
      .on_challenge =
          [&client](const MessageView&, Builder&) {
            if (client.initial) return on_call_challenged(client.session);
            client.leg->sent_invite->rseq.reset();  // RSeq counts within one transaction.
          }};
  auto transaction = session.table.stack().send_request(leg != nullptr ? flow_of(*leg) : session.flow,
                                                        std::move(request), std::move(handlers),
                                                        {.authenticator = session.config->authenticator});
  if (!transaction) return fail(transaction.error());
  client.transaction = std::move(*transaction);
  session.invites.push_back(std::move(owned));
  return &client;
}

void join_invite(Leg& leg, InviteClient& client) {
  leg.sent_invite = std::make_unique<SentInvite>(SentInvite{.client = &client});
  leg.offer = client.has_offer ? Offer::SentInInvite : Offer::Expected;
}

void cancel_invite(InviteClient& client, const Extras& extras) {
  client.limit.stop();
  Builder headers;
  const DialogId dialog = client.leg != nullptr ? client.leg->id : DialogId{};
  complete(client.session, {.dialog = dialog, .method = Method::Cancel}, headers, {}, extras);
  if (!client.transaction.cancel(headers)) (void)client.transaction.cancel();
}

bool take_success(Leg& leg, const MessageView& response) {
  SentInvite& invite = *leg.sent_invite;
  invite.cseq = response.cseq().number;
  invite.prack_due = false;
  note_allow(leg, response);
  const std::string_view description = description_in(leg, response);
  bool described = true;
  if (leg.offer == Offer::ReceivedInProvisional) {
    // The peer did not wait for the PRACK, so the ACK is the only place left for the answer.
    leg.offer = Offer::ReceivedInSuccess;
    return true;
  }
  if (leg.offer == Offer::Expected && !description.empty()) {
    invite.description = description;
    take_offer(leg, Offer::ReceivedInSuccess, description);
    return true;
  }
  if (leg.offer == Offer::SentInInvite && !description.empty()) {
    take_answer(leg, description);
  } else if (leg.offer == Offer::SentInInvite && !invite.description.empty()) {
    leg.offer = Offer::None;
    emit(leg, {.kind = Kind::AnswerReceived}, std::exchange(invite.description, {}));
  } else if (depends_on_invite(leg.offer)) {
    described = false;
    void_offer(leg);
  }
  acknowledge(leg);
  return described;
}

Result<> send_ack(Leg& leg, std::string_view answer, const Extras& extras) {
  InviteClient& client = *leg.sent_invite->client;
  Builder request = leg.dialog.ack(leg.sent_invite->cseq);
  request.append(client.transaction.credentials());
  complete(leg.session, {.dialog = leg.id, .method = Method::Ack}, request, answer, extras);
  const Flow flow = flow_of(leg);
  auto sent = leg.session.table.stack().send_ack(flow, std::move(request));
  if (!sent) return fail(sent.error());
  InviteClient::Ack& ack = *find_ack(client, leg.dialog.remote_tag());
  ack.flow = flow;
  ack.message = std::move(*sent);
  leg.sent_invite.reset();
  return {};
}

void acknowledge_unwanted(Leg& leg, std::string_view offer) {
  const auto& refuse = leg.session.config->refuse_offer;
  (void)send_ack(leg, refuse && !offer.empty() ? refuse(offer) : "", {});
  leg.sent_invite.reset();
  leg.offer = Offer::None;
}

}  // namespace gm::sip::sessions
