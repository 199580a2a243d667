// What the profile adds to the messages of every call (CALL-2, CALL-4, CALL-7, SVC-6, NET-8).
#include <algorithm>

#include "call/call.hpp"
#include "call/contents.hpp"

namespace gm::tr114 {

sip::SessionOptions Calls::session_options(const Call& call) {
  std::erase_if(session_configs_, [](const RouteConfig& entry) { return entry.route.expired(); });
  auto entry = std::ranges::find_if(
      session_configs_, [&](const RouteConfig& other) { return other.route.lock() == call.route; });
  if (entry == session_configs_.end()) {
    entry = session_configs_.insert(entry, {call.route, make_session_config(*call.route)});
  }
  return {.config = entry->config, .context = call.id.value, .exempt_from_limit = call.emergency};
}

std::shared_ptr<const sip::SessionConfig> Calls::make_session_config(const LineRoute& route) {
  auto result = std::make_shared<sip::SessionConfig>();
  result->contact_user = route.contact_user;
  result->allow = gate.allow();
  result->supported = gate.supported(sip::Method::Invite);
  result->accept = gate.accept(sip::Method::Invite);
  result->authenticator = route.authenticator;
  result->timer = {.interval = rules().session_expires,
                   .minimum = rules().min_session_expires,
                   .use_update = config.profile.features.update};
  result->prepare = [this, security = route.headers](const sip::OutgoingMessage& message,
                                                     sip::Extras& extras) {
    if (message.status == 0 && message.method != sip::Method::Ack && message.method != sip::Method::Cancel) {
      extras.headers.append(security);
    }
    prepare(message, extras);
  };
  return result;
}

void Calls::prepare(const sip::OutgoingMessage& message, sip::Extras& extras) const {
  using sip::HeaderId;
  using sip::Method;
  const bool is_request = message.status == 0;
  if (is_request && message.method == Method::Invite) extras.headers.set(HeaderId::PEarlyMedia, "supported");

  const auto found = calls_.find(CallId{message.context});
  if (found == calls_.end()) return;
  Call& call = *found->second;
  if (extras.headers.raw(HeaderId::Privacy).value_or("none") != "none") call.withholds_number = true;
  if (!call.session_id.empty()) extras.headers.set(HeaderId::SessionId, call.session_id.text());

  if (message.status == 199) return;

  const bool negotiates = message.method == Method::Invite || message.method == Method::Update;
  if (!call.uses_preconditions || !negotiates || message.status == 100 || message.status >= 300) return;
  if (is_request && message.initial) {
    // Amendment 3, 5.1.3.1: a caller lists them as supported, and does not require them.
    extras.headers.set(HeaderId::Supported, gate.supported(Method::Invite)).item("precondition");
    return;
  }
  // Amendment 3, 5.1.4.1; but only while the peer's SDP has them. After a transfer it may not know the tag,
  // and would answer every hold and every session refresh with 420.
  const Leg* leg = call.find_leg(message.dialog);
  if (leg && (!leg->negotiator.established() || leg->negotiator.uses_preconditions())) {
    extras.headers.add(HeaderId::Require, "precondition");
  }
}

// RFC 7329 4.2: the first value that a call is given stays.
SessionIdText Calls::session_id_of(const sip::MessageView& message) const {
  const auto theirs = message.get<sip::HeaderId::SessionId>();
  return theirs && theirs->value.size() == SessionIdText::size && rules().session_id
             ? SessionIdText(theirs->value)
             : session_id_for(message.call_id());
}

// RFC 7329 4.1: the first 128 bits of an HMAC-SHA-1 of the Call-ID, under a key that only we know.
SessionIdText Calls::session_id_for(std::string_view call_id) const {
  if (!rules().session_id || !gate.may_send_header("Session-ID")) return {};
  auto digest = platform.hashes().hmac(HashAlgorithm::Sha1, session_id_key_, as_bytes(call_id));
  if (!digest) digest = platform.hashes().hmac(HashAlgorithm::Sha256, session_id_key_, as_bytes(call_id));
  return digest ? SessionIdText(to_hex(Bytes(*digest).first(16))) : SessionIdText();
}

}  // namespace gm::tr114
