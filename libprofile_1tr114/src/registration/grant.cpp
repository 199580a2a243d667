#include "registration/grant.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "text/text.hpp"

namespace gm::tr114 {
namespace {

using sip::HeaderId;

/// RFC 3261 10.2.1.1: for a registrar that names none.
constexpr std::chrono::seconds customary_expiry{3600};

/// Events and logs keep the network's words, but not at any length, and not its control characters.
std::string excerpt(std::string_view text) {
  return printable(text, 256);
}

/// How surely a listed binding is ours; 0 if it is not. The list can hold one URI twice, and one instance
/// twice.
int likeness(const sip::Contact& listed, std::string_view contact, std::string_view instance) {
  const int same_uri = is_uri(contact, listed.uri) ? 1 : 0;
  const auto listed_instance = listed.params.find("+sip.instance");
  if (!listed_instance) return same_uri;
  if (!is_instance(*listed_instance, instance)) return 0;
  const auto own = sip::parse_uri(contact);
  return 2 + same_uri + (own && own->user == listed.uri.user ? 1 : 0);
}

template <HeaderId id>
std::vector<std::string> whole_values(const sip::MessageView& message) {
  std::vector<std::string> values;
  for (const auto& value : message.all<id>()) {
    if (value) values.emplace_back(value->text);
  }
  return values;
}

}  // namespace

bool is_instance(std::string_view value, std::string_view urn) {
  const auto first = value.find_first_not_of("\"<");
  if (first == std::string_view::npos) return false;
  return iequals(value.substr(first, value.find_last_not_of("\">") + 1 - first), urn);
}

bool is_uri(std::string_view text, const sip::Uri& uri) {
  if (text == uri.text) return true;
  const auto parsed = sip::parse_uri(text);
  return parsed && sip::equivalent(*parsed, uri);
}

Grant read_grant(const sip::MessageView& response, std::string_view contact, std::string_view instance,
                 std::chrono::seconds requested) {
  Grant grant{.contact = std::string(contact)};
  const auto usual = std::min(requested, customary_expiry);
  const auto header = response.get<HeaderId::Expires>();

  // If ours is not to be found, the shortest of all is safe.
  grant.expiry = header.value_or(usual);
  int best = 0;
  for (const auto& listed : response.all<HeaderId::Contact>()) {
    if (!listed || listed->star) continue;
    const auto expiry = listed->expires.value_or(header.value_or(usual));
    const int like = likeness(*listed, contact, instance);
    if (like > best || (like == best && like > 0 && expiry > grant.expiry)) {
      best = like;
      grant.expiry = expiry;
      grant.contact = listed->uri.text;
    } else if (best == 0 && expiry.count() > 0) {
      grant.expiry = std::min(grant.expiry, expiry);
    }
  }

  grant.service_route = whole_values<HeaderId::ServiceRoute>(response);
  grant.path = whole_values<HeaderId::Path>(response);
  for (const auto& identity : response.all<HeaderId::PAssociatedUri>()) {
    if (identity) grant.associated.emplace_back(identity->uri.text);
  }
  if (const auto timer = response.get<HeaderId::FlowTimer>(); timer && timer->count() > 0)
    grant.flow_timer = *timer;
  return grant;
}

RegistrationEvent read_refusal(const sip::MessageView& response) {
  RegistrationEvent event{.cause = RegistrationCause::Refused, .status = response.status()};
  event.phrase = excerpt(response.reason());
  if (const auto warning = response.get<HeaderId::Warning>()) {
    event.warning = excerpt(fmt::format("{} {} \"{}\"", warning->code, warning->agent, warning->text));
  } else {
    event.warning = excerpt(response.raw(HeaderId::Warning).value_or(""));
  }
  if (const auto retry = response.get<HeaderId::RetryAfter>()) event.retry_in = retry->delay;

  std::string_view meaning = "the network refused the registration";
  if (response.status() == 403) {
    event.cause = RegistrationCause::Forbidden;
    meaning = "the network does not allow this number or these credentials";
  } else if (response.status() == 401 || response.status() == 407) {
    event.cause = RegistrationCause::Authentication;
    meaning = "the network did not accept the user and password";
  }
  event.detail = fmt::format("{} ({} {})", meaning, response.status(), event.phrase);
  return event;
}

}  // namespace gm::tr114
