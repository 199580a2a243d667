// Our requests within a dialog, other than INVITE and ACK.
#include "session/steps.hpp"

namespace gm::sip::sessions {
namespace {

void on_outcome(SentRequest& request, const Trigger& outcome) {
  Leg& leg = request.leg;
  leg.session.table.enter(leg.session, outcome, [&] {
    if (outcome.message != nullptr) heard(leg);
    if (outcome.status >= 200) take_out(leg.requests, request)->done(leg, outcome);
  });
}

}  // namespace

bool is_sessions_own(Method method) {
  return method == Method::Invite || method == Method::Ack || method == Method::Cancel ||
         method == Method::Bye || method == Method::Prack || method == Method::Update;
}

Flow flow_of(const Leg& leg) {
  const auto& select = leg.session.config->select_flow;
  Flow selected = select ? select(leg.dialog.next_hop()) : Flow();
  return selected ? selected : leg.session.flow;
}

std::uint32_t next_cseq(Leg& leg) {
  const std::uint32_t number = leg.dialog.local_cseq() + 1;
  leg.dialog.note_local_cseq(number);
  leg.session.highest_cseq = std::max(leg.session.highest_cseq, number);
  return number;
}

Result<> send_request(Leg& leg, Builder request, Completion done) {
  auto owned = std::make_unique<SentRequest>(SentRequest{leg, request.method(), std::move(done), {}});
  SentRequest& sent = *owned;
  auto transaction = leg.session.table.stack().send_request(
      flow_of(leg), std::move(request),
      {.on_response = [&sent](const MessageView& response) { on_outcome(sent, Trigger(response)); },
       .on_failure = [&sent](const Error& error) { on_outcome(sent, Trigger(error)); },
       .next_cseq = [&leg] { return next_cseq(leg); }},
      {.authenticator = leg.session.config->authenticator});
  if (!transaction) return fail(transaction.error());
  sent.transaction = std::move(*transaction);
  leg.requests.push_back(std::move(owned));
  return {};
}

bool has_request(const Leg& leg, Method method) {
  return std::ranges::any_of(leg.requests, [&](const auto& request) { return request->method == method; });
}

Result<RequestId> send_for_user(Leg& leg, std::string_view method, const Extras& extras) {
  if (is_sessions_own(method_named(method))) {
    return fail(Errc::InvalidArgument, std::string(method) + " is sent by the session itself");
  }
  if (leg.received_invite && !leg.received_invite->announced) {
    return fail(Errc::InvalidState, "the caller does not know this dialog yet");
  }
  const RequestId id{leg.session.next_id()};
  const auto sent =
      send_request(leg, make_request(leg, method, {}, extras), [id](Leg& own, const Trigger& outcome) {
        emit(own, {.kind = Kind::RequestCompleted, .request = id});
        if (outcome.loses_dialog()) lose_dialog(own, EndCause::DialogLost);
      });
  if (!sent) return fail(sent.error());
  return id;
}

}  // namespace gm::sip::sessions
