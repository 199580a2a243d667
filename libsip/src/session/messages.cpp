// What goes into each message of a session, and what is read of each.
#include "gm/sip/body.hpp"
#include "session/steps.hpp"

namespace gm::sip::sessions {
namespace {

constexpr std::string_view sdp_type = "application/sdp";

/// RFC 3261 13.2.1. An `early-session` (RFC 3959) is no part of this exchange.
bool describes_session(const BodyPart& part) {
  return part.type.is(sdp_type) &&
         (part.disposition.value.empty() || iequals(part.disposition.value, "session"));
}

bool refreshes_target(Method method) {
  return method == Method::Invite || method == Method::Update || method == Method::Refer ||
         method == Method::Notify || method == Method::Subscribe;
}

void add_contact(const Session& session, Builder& message) {
  const SessionConfig& config = *session.config;
  if (config.contact.empty()) {
    message.add(HeaderId::Contact, session.table.contact(session.flow, config.contact_user));
  } else {
    message.add(HeaderId::Contact, config.contact);
  }
}

void add_capabilities(const SessionConfig& config, const OutgoingMessage& what, HeaderSet given,
                      Builder& message) {
  const auto add = [&](HeaderId id, const std::string& value) {
    if (!value.empty() && !given.contains(id)) message.add(id, value);
  };
  const bool request = what.status == 0;
  const bool invite = what.method == Method::Invite;
  const bool success = what.status / 100 == 2;
  const bool options = what.method == Method::Options && success;
  // Allow in a 18x tells the caller that it may send UPDATE early (RFC 3311 4).
  if ((invite && what.status < 300 && what.status != 199) || options || what.status == 405) {
    add(HeaderId::Allow, config.allow);
  }
  // RFC 4028 7.1 wants Supported in each request.
  if (request ? what.method != Method::Ack && what.method != Method::Cancel
              : (invite && success) || options) {
    add(HeaderId::Supported, config.supported);
  }
  if ((request && what.initial) || options || what.status == 415) add(HeaderId::Accept, config.accept);
}

void add_bodies(Builder& message, std::string_view description, const std::vector<Attachment>& parts) {
  if (parts.empty()) {
    if (!description.empty()) message.body(sdp_type, description);
    return;
  }
  std::vector<Content> contents;
  if (!description.empty()) contents.push_back({sdp_type, description});
  for (const Attachment& part : parts) contents.push_back({part.type, part.data, part.disposition, part.id});
  message.body(contents);
}

}  // namespace

Parsed<std::string_view> find_description(const MessageView& message, const Limits& limits) {
  if (message.body().empty()) return {};
  if (message.raw(HeaderId::ContentType) == sdp_type && !message.has(HeaderId::ContentDisposition))
    return message.body();
  const auto first = find_part(message, sdp_type, limits);
  if (!first) return tl::unexpected(first.error());
  if (!*first) return {};
  if (describes_session(**first)) return (*first)->content;
  for (const BodyPart& part : body_parts(message, limits).value_or(std::vector<BodyPart>{})) {
    if (describes_session(part)) return part.content;
  }
  return {};
}

std::string_view description_in(const Leg& leg, const MessageView& message) {
  return session_description(message, leg.session.table.limits());
}

bool peer_supports(const MessageView& message, std::string_view option) {
  return message.lists(HeaderId::Supported, option) || message.lists(HeaderId::Require, option);
}

void note_allow(Leg& leg, const MessageView& message) {
  if (message.has(HeaderId::Allow)) leg.peer_allows_update = message.lists(HeaderId::Allow, "UPDATE");
}

void complete(Session& session, OutgoingMessage what, Builder& message, std::string_view description,
              const Extras& extras) {
  const SessionConfig& config = *session.config;
  Extras added = extras;
  what.session = session.id;
  what.context = session.context;
  if (config.prepare) config.prepare(what, added);
  if (refreshes_target(what.method) && what.status < 300 && !added.headers.has(HeaderId::Contact)) {
    add_contact(session, message);
  }
  add_capabilities(config, what, added.headers.headers(), message);
  message.append(added.headers);
  add_bodies(message, description, added.parts);
}

Builder make_request(Leg& leg, std::string_view method, std::string_view description, const Extras& extras) {
  Builder request = leg.dialog.request(method);
  leg.session.highest_cseq = std::max(leg.session.highest_cseq, leg.dialog.local_cseq());
  complete(leg.session, {.dialog = leg.id, .method = request.method()}, request, description, extras);
  return request;
}

Builder make_response(Leg& leg, const ServerTransaction& transaction, int status,
                      std::string_view description, const Extras& extras) {
  Builder response = transaction.response(status, leg.dialog.local_tag());
  // Without a request the transaction is over, and sending will say so.
  if (const auto request = transaction.request()) {
    const bool initial = request->to().tag.empty();
    if (initial && status < 300) response.copy(*request, HeaderId::RecordRoute);
    complete(leg.session,
             {.dialog = leg.id, .method = request->method(), .status = status, .initial = initial}, response,
             description, extras);
  }
  return response;
}

Result<> reply(Leg& leg, ServerTransaction& transaction, int status, const Extras& extras) {
  const auto sent = transaction.respond(make_response(leg, transaction, status, {}, extras));
  if (!sent) return fail(sent.error());
  return {};
}

void reply_later(Leg& leg, ServerTransaction& transaction, int status) {
  Extras extras;
  if (status == 500) {  // RFC 3261 14.2
    extras.headers.add(HeaderId::RetryAfter,
                       static_cast<std::uint32_t>(leg.session.table.random().below(11)));
  }
  (void)reply(leg, transaction, status, extras);
}

}  // namespace gm::sip::sessions
