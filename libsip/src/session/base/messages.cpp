#include "session/base/messages.hpp"

#include "gm/sip/body.hpp"
#include "message/lines.hpp"

namespace gm::sip::sessions {
namespace {

constexpr std::string_view sdp_type = "application/sdp";

/// Only the disposition `session` counts (RFC 3261 13.2.1), and so not an `early-session` (RFC 3959).
bool describes_session(const BodyPart& part) {
  return part.type.is(sdp_type) &&
         (part.disposition.value.empty() || iequals(part.disposition.value, "session"));
}

bool refreshes_target(Method method) {
  return method == Method::Invite || method == Method::Update || method == Method::Refer ||
         method == Method::Notify || method == Method::Subscribe;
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

bool peer_supports(const MessageView& message, std::string_view option) {
  return message.lists(HeaderId::Supported, option) || message.lists(HeaderId::Require, option);
}

bool is_sessions_own(Method method) {
  return method == Method::Invite || method == Method::Ack || method == Method::Cancel ||
         method == Method::Bye || method == Method::Prack || method == Method::Update;
}

std::string own_contact(const SessionConfig& config, const Flow& flow) {
  return config.contact.empty() ? concat({"<", flow.local_uri(config.contact_user), ">"}) : config.contact;
}

void complete_message(const SessionScope& session, const Flow& flow, OutgoingMessage what, Builder& message,
                      std::string_view description, const Extras& extras) {
  const SessionConfig& config = session.config();
  Extras added = extras;
  what.session = session.id();
  what.context = session.context();
  if (config.prepare) config.prepare(what, added);
  if (refreshes_target(what.method) && what.status < 300 && !added.headers.has(HeaderId::Contact)) {
    message.add(HeaderId::Contact, own_contact(config, flow));
  }
  // A 199 must say why its early dialog has ended (RFC 6228 5).
  if (what.status == 199 && !added.headers.has(HeaderId::Reason))
    message.add(HeaderId::Reason, "SIP;cause=487");
  add_capabilities(config, what, added.headers.headers(), message);
  message.append(added.headers);
  add_bodies(message, description, added.parts);
}

}  // namespace gm::sip::sessions
