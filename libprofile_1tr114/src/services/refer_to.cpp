#include "services/refer_to.hpp"

#include "call/dialling.hpp"
#include "gm/sip/session.hpp"
#include "text/text.hpp"

namespace gm::tr114 {
namespace {

// A service prefix is two digits between stars or hashes, as `*31#`, `#31#` and `*31*` are.
std::string_view without_service_prefixes(std::string_view keys) {
  while (keys.size() > 4 && has_service_symbol(keys.substr(0, 1)) && only_digits(keys.substr(1, 2)) &&
         has_service_symbol(keys.substr(3, 1))) {
    keys.remove_prefix(4);
  }
  return keys;
}

// The URI that we dialled, without a service prefix or a carrier code. A service code names nobody, and may
// hold a PIN.
std::optional<std::string> dialled_address(std::string_view dialled) {
  const auto uri = sip::parse_uri(dialled);
  if (!uri || !uri->is_sip()) return std::nullopt;
  const std::string keys = bare_user(*uri);
  const std::string_view number = without_service_prefixes(keys);
  if (number.empty() || has_service_symbol(number)) return std::nullopt;
  return std::string(dialled.substr(0, dialled.find(':') + 1)) + sip::escape(number, sip::UriPart::User) +
         std::string(dialled.substr(dialled.find('@')));
}

// Only a SIP URI can carry Replaces. For a party that withholds its address there is only the Contact.
std::string public_address(const TransferTarget& target, std::string_view domain) {
  if (target.outgoing) {
    if (auto address = dialled_address(target.dialog.remote_uri())) return std::move(*address);
  }
  const Identity& party = target.remote;
  if (iequals(party.uri.substr(0, 3), "sip")) return party.uri;
  if (party.number.empty()) return std::string(target.dialog.remote_target());
  return *request_uri({.user = party.number}, domain, {});
}

}  // namespace

std::string refer_to_uri(const TransferTarget& target, std::string_view domain) {
  std::string uri = sip::uri_with_replaces(public_address(target, domain), target.dialog);
  if (!target.session_id.empty())
    uri += "&Session-ID=" + sip::escape(target.session_id, sip::UriPart::Header);
  return uri;
}

Result<ReferredCall> read_referral(const sip::MessageView& refer, const CallRules& rules) {
  using sip::HeaderId;
  const auto target = refer.get<HeaderId::ReferTo>();
  if (!target) return fail(Errc::Malformed, "it has no Refer-To");
  const sip::Uri& uri = target->uri;
  ReferredCall call{.target = uri.without_headers()};
  if (const auto replaces = uri.headers.find("Replaces")) {
    call.headers.add(HeaderId::Replaces, sip::unescape(*replaces)).add(HeaderId::Require, "replaces");
  }
  // The new call belongs to the session that it replaces (RFC 7329 5.3).
  const std::string session_id = sip::unescape(uri.headers.find("Session-ID").value_or(""));
  if (rules.session_id && session_id.size() == 32 &&
      session_id.find_first_not_of("0123456789abcdef") == std::string::npos) {
    call.headers.add(HeaderId::SessionId, session_id);
  }
  if (const auto referrer = refer.raw(HeaderId::ReferredBy))
    call.headers.add(HeaderId::ReferredBy, *referrer);
  if (call.headers.error()) return fail(Errc::Malformed, call.headers.error()->cause);
  return call;
}

}  // namespace gm::tr114
