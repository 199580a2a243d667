#include "registration/grant.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <tuple>

#include "text/text.hpp"

namespace gm::tr114 {
namespace {

using sip::HeaderId;

/// The expiry of a binding for which the registrar names none (RFC 3261 10.2.1.1).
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

/// The time of a binding that is listed without proof that it is ours, and without proof that it is not. A
/// proxy that rewrites our Contact leaves such a one. Of several, those with our user count, and then the
/// shortest.
std::optional<std::chrono::seconds> live_binding_that_can_be_ours(const sip::MessageView& response,
                                                                  std::string_view contact,
                                                                  std::string_view instance,
                                                                  std::chrono::seconds default_expiry) {
  const auto own = sip::parse_uri(contact);
  std::optional<std::pair<bool, std::chrono::seconds>> best;
  for (const auto& listed : response.all<HeaderId::Contact>()) {
    if (!listed || listed->star) continue;
    const auto listed_instance = listed->params.find("+sip.instance");
    if (listed_instance && !is_instance(*listed_instance, instance)) continue;
    const std::pair rank(!own || own->user != listed->uri.user, listed->expires.value_or(default_expiry));
    if (rank.second.count() > 0 && (!best || rank < *best)) best = rank;
  }
  return best ? std::optional(best->second) : std::nullopt;
}

std::optional<std::chrono::seconds> keep_alive_interval_in(const sip::MessageView& response) {
  const std::string_view keep = response.via().params.find("keep").value_or("");
  std::uint32_t seconds = 0;
  std::from_chars(keep.data(), keep.data() + keep.size(), seconds);
  std::optional<std::chrono::seconds> shortest;
  for (const auto interval : {std::chrono::seconds(seconds),
                              response.get<HeaderId::FlowTimer>().value_or(std::chrono::seconds(0))}) {
    if (interval.count() > 0) shortest = std::min(interval, shortest.value_or(interval));
  }
  return shortest;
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

SeenFrom SeenFrom::in(const sip::MessageView& response) {
  const sip::Via& via = response.via();
  SeenFrom seen{.address = std::nullopt, .port = via.rport};
  if (const auto address = IpAddress::parse(via.received)) seen.address = *address;
  return seen;
}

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
    // A binding with time left beats a better match that has none: that one is ours from before (REG-3).
    if (like > 0 && std::tuple(expiry.count() > 0, like, expiry) >
                        std::tuple(best > 0 && grant.expiry.count() > 0, best, grant.expiry)) {
      best = like;
      grant.expiry = expiry;
      grant.contact = listed->uri.text;
    } else if (best == 0 && expiry.count() > 0) {
      grant.expiry = std::min(grant.expiry, expiry);
    }
  }
  if (grant.expiry.count() == 0) {
    grant.expiry = live_binding_that_can_be_ours(response, contact, instance, header.value_or(usual))
                       .value_or(grant.expiry);
  }

  grant.service_route = whole_values<HeaderId::ServiceRoute>(response);
  grant.path = whole_values<HeaderId::Path>(response);
  for (const auto& identity : response.all<HeaderId::PAssociatedUri>()) {
    if (identity) grant.associated.emplace_back(identity->uri.text);
  }
  grant.keep_alive_interval = keep_alive_interval_in(response);
  grant.seen_from = SeenFrom::in(response);
  return grant;
}

bool lists_live_binding(const sip::MessageView& response) {
  for (const auto& listed : response.all<HeaderId::Contact>()) {
    if (listed && !listed->star && listed->expires != std::chrono::seconds(0)) return true;
  }
  return false;
}

RegistrationEvent read_refusal(const sip::MessageView& response) {
  if (response.status() < 300) {
    return {.cause = RegistrationCause::BadResponse,
            .detail = "the network accepted the REGISTER but granted no time",
            .status = response.status()};
  }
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

RegistrationEvent failure_of(const Error& error) {
  switch (error.code) {
    case Errc::Timeout:
      return {.cause = RegistrationCause::Timeout, .detail = "the proxy did not answer: " + error.cause};
    case Errc::Tls: return {.cause = RegistrationCause::Tls, .detail = error.cause};
    case Errc::Closed:
      return {.cause = RegistrationCause::FlowLost,
              .detail = "the proxy closed the connection: " + error.cause};
    default:
      return {.cause = RegistrationCause::Unreachable, .detail = "cannot reach the proxy: " + error.cause};
  }
}

}  // namespace gm::tr114
