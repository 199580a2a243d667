// Our initial INVITE, its failures and its retries (RFC 3261 13.2, RFC 4028 7.3).
#include "session/steps.hpp"

namespace gm::sip::sessions {
namespace {

/// Each proxy on the path may send one 422.
constexpr int max_too_brief = 5;

void on_invite_expired(Session& session) {
  if (session.open()) abandon(session, EndCause::Expired);
}

Result<> send_attempt(Session& session) {
  Calling& calling = *session.calling;
  const InviteOptions& invite = calling.invite;
  Builder request = Builder::request(Method::Invite, invite.target);
  for (const std::string& route : invite.route) request.add(HeaderId::Route, route);
  request.address(HeaderId::From, invite.from, invite.display_name).param("tag", calling.tag);
  request.address(HeaderId::To, invite.to);
  request.add(HeaderId::CallId, invite.call_id).cseq(session.highest_cseq + 1, Method::Invite);
  if (invite.expires) request.add(HeaderId::Expires, *invite.expires);
  complete(session, {.method = Method::Invite, .initial = true}, request, invite.offer, invite.extras);
  ask_for_timer(session, calling.min_se, request);

  const auto client = send_invite(session, nullptr, std::move(request), !invite.offer.empty());
  if (!client) return fail(client.error());
  ++session.highest_cseq;
  calling.client = *client;
  if (invite.expires)
    calling.client->limit.start(*invite.expires, timed<on_invite_expired>(session, session));
  session.state = SessionState::Calling;
  return {};
}

bool retry_with_longer_interval(Session& session, const MessageView& response) {
  Calling& calling = *session.calling;
  const Seconds minimum = minimum_interval(response);
  if (minimum <= calling.min_se || ++calling.too_brief > max_too_brief) return false;
  calling.min_se = minimum;
  return send_attempt(session).has_value();
}

void on_call_failed(InviteClient& client, const Trigger& outcome) {
  Session& session = client.session;
  if (outcome.message != nullptr) heard(session);
  end_forks(session, EndCause::Rejected);
  take_out(session.invites, client);
  session.calling->client = nullptr;
  if (!session.open()) {
    session.calling.reset();
  } else if (outcome.status != 422 || !retry_with_longer_interval(session, *outcome.message)) {
    session.state = SessionState::Rejected;
    session.table.emit(session, {.kind = Kind::Rejected});
  }
}

}  // namespace

Result<> start_calling(Session& session, InviteOptions invite) {
  if (invite.to.empty()) invite.to = invite.target;
  session.caller = true;
  session.calling =
      std::make_unique<Calling>(Calling{std::move(invite), session.table.random().token(tag_length)});
  return send_attempt(session);
}

Result<> call_again(Session& session, InviteOptions invite, const Flow& flow) {
  if (session.state != SessionState::Rejected) return fail(Errc::InvalidState, "the INVITE has not failed");
  InviteOptions& last = session.calling->invite;
  invite.to = last.to;
  invite.from = last.from;
  invite.display_name = last.display_name;
  invite.call_id = last.call_id;
  if (invite.target.empty()) invite.target = last.target;
  std::swap(last, invite);
  const Flow last_flow = flow ? std::exchange(session.flow, flow) : session.flow;
  Result<> sent = send_attempt(session);
  if (!sent) {
    last = std::move(invite);
    session.flow = last_flow;
  }
  return sent;
}

void on_call_response(InviteClient& client, const Trigger& outcome) {
  if (outcome.succeeded()) {
    on_fork_success(client, *outcome.message);
  } else if (!client.acks.empty()) {
    return;  // Only a 2xx can follow a 2xx.
  } else if (outcome.status < 200) {
    on_fork_provisional(client, *outcome.message);
  } else {
    on_call_failed(client, outcome);
  }
}

void on_call_challenged(Session& session) {
  end_forks(session, EndCause::Rejected);
  session.table.conclude(session);
}

}  // namespace gm::sip::sessions
