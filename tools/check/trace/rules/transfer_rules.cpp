#include "trace/rules/transfer_rules.hpp"

#include <algorithm>

namespace gm::check {
namespace {

using sip::HeaderId;
using sip::Method;

/// A BYE that comes later than this after an INVITE with Replaces may be the user's own hang-up.
constexpr Duration automatic_reaction = std::chrono::seconds(2);

std::size_t party_key(std::string_view call_id, std::string_view own_tag) {
  const std::hash<std::string_view> hash;
  return hash(call_id) * 31 + hash(own_tag);
}

/// The call that a Replaces value names. `own_tag` says which of its parameters holds the device's tag.
std::size_t replaced_key(std::string_view replaces, std::string_view own_tag) {
  const std::size_t end = std::min(replaces.find_first_of("; "), replaces.size());
  return party_key(replaces.substr(0, end), sip::Params{replaces.substr(end)}.find(own_tag).value_or(""));
}

std::string number_in(const sip::Uri& uri) {
  return sip::unescape(uri.user.substr(0, uri.user.find(';')));
}

bool is_emergency_target(const tr114::CallRules& rules, const sip::Uri& uri) {
  constexpr std::string_view service_urn = "urn:service:sos";  // Its subservices count too (RFC 5031 4.2).
  return iequals(uri.text.substr(0, service_urn.size()), service_urn) ||
         tr114::is_emergency_number(rules, number_in(uri));
}

}  // namespace

void TransferWatch::follow(Call& call, const Event& event) {
  const sip::MessageView& message = event.message;
  const Method method = message.method();
  if (method != Method::Invite && method != Method::Refer && method != Method::Bye) return;
  Party& party = parties_[party_key(message.call_id(), event.own_tag())];
  if (event.sent) note_own_message(event, party);
  if (method != Method::Refer) return follow_replacement(call, event, party);

  if (event.is_request_out()) return check_refer(call, event, party);
  if (message.is_request()) {
    const auto target = message.get<HeaderId::ReferTo>();
    if (target && is_emergency_target(judge_.profile().calls, target->uri))
      party.emergency_refer = message.cseq().number;
  } else if (event.sent && message.status() / 100 == 2 && party.emergency_refer == message.cseq().number) {
    judge_.report(call, event, "SVC-5", "a REFER to an emergency number is accepted, and is to get 403");
  }
}

void TransferWatch::note_own_message(const Event& event, Party& party) {
  const sip::MessageView& message = event.message;
  if (message.method() != Method::Invite) return;
  if (const auto id = message.get<HeaderId::SessionId>(); id && party.session_id.empty())
    party.session_id = id->value.substr(0, 64);
  const auto privacy = message.get<HeaderId::Privacy>();
  const std::string& prefix = judge_.profile().calls.restrict_prefix;
  party.withholds_number |= privacy && (privacy->id || privacy->user || privacy->header);
  party.withholds_number |=
      message.is_request() && !prefix.empty() && number_in(message.request_uri()).starts_with(prefix);
}

void TransferWatch::check_refer(Call& call, const Event& event, const Party& transferee) {
  const auto refer_to = event.message.get<HeaderId::ReferTo>();
  if (!refer_to) return;
  const sip::Uri& uri = refer_to->uri;
  if (number_in(uri).find_first_of("*#") != std::string::npos)
    judge_.report(call, event, "SVC-5",
                  "Refer-To has a service prefix, and so is not the target's public address");

  const Party* target =
      parties_.find(replaced_key(sip::unescape(uri.headers.find("Replaces").value_or("")), "from-tag"));
  if (target != nullptr && !target->session_id.empty() &&
      !sip::unescape(uri.headers.find("Session-ID").value_or("")).starts_with(target->session_id)) {
    judge_.report(call, event, "SVC-5", "Refer-To does not embed the Session-ID of the call with the target");
  }
  const auto referrer = event.message.get<HeaderId::ReferredBy>();
  if (referrer && !iequals(referrer->uri.user, "anonymous") &&
      (transferee.withholds_number || (target != nullptr && target->withholds_number))) {
    judge_.report(call, event, "SVC-5", "Referred-By gives away the number that the device has withheld");
  }
}

void TransferWatch::follow_replacement(Call& call, const Event& event, Party& party) {
  const sip::MessageView& message = event.message;
  if (message.method() == Method::Bye) {
    const auto offered = event.is_request_out() ? std::exchange(party.replacement_offered, {}) : std::nullopt;
    if (offered && event.item.time <= *offered + automatic_reaction)
      judge_.report(call, event, "SVC-5",
                    "the call is ended before the INVITE that replaces it has been accepted");
    return;
  }
  const std::size_t invite = party_key(message.call_id(), "");
  if (const auto replaces = message.raw(HeaderId::Replaces);
      replaces && !event.sent && message.is_request()) {
    const Key key = replaced_[invite] = replaced_key(*replaces, "to-tag");
    // In a log without times, each message counts as coming at once.
    parties_[key].replacement_offered = event.item.time.value_or(Duration{});
  } else if (const Key* key = event.sent && message.status() >= 200 ? replaced_.find(invite) : nullptr) {
    parties_[*key].replacement_offered.reset();
    replaced_.erase(invite);
  }
}

}  // namespace gm::check
