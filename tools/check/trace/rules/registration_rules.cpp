#include "trace/rules/registration_rules.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>

namespace gm::check {
namespace {

using namespace std::chrono_literals;
using sip::HeaderId;
using sip::Method;

/// This allows for clocks that differ, and for messages that cross.
constexpr Duration slack = 1s;
/// This may pass between a timer and the REGISTER, for DNS, a connection and the turns of other lines.
constexpr Duration setup_time = 15s;

/// A hash of the parts. It is zero only if the first part is empty.
std::size_t key_of(std::initializer_list<std::string_view> parts) {
  std::size_t key = 0;
  for (const std::string_view part : parts) key = key * 1000003 + std::hash<std::string_view>{}(part);
  return parts.begin()->empty() ? 0 : key | 1;
}

std::size_t request_key(const Event& event) {
  const sip::MessageView& message = event.message;
  return key_of({message.call_id(), message.via().branch, message.method_name(),
                 std::to_string(message.cseq().number)});
}

std::size_t line_key(const Event& event, const sip::Uri& identity) {
  return key_of({event.device, identity.user});
}

template <HeaderId id>
std::vector<std::size_t> route_of(const sip::MessageView& message) {
  std::vector<std::size_t> route;
  for (const auto& hop : message.all<id>()) {
    if (hop && route.size() < 16) route.push_back(key_of({hop->uri.host, hop->uri.user}));
  }
  return route;
}

template <HeaderId first, HeaderId second>
void for_each_auth(const sip::MessageView& message, const auto& visit) {
  for (const auto& value : message.all<first>()) {
    if (value) visit(*value);
  }
  for (const auto& value : message.all<second>()) {
    if (value) visit(*value);
  }
}

/// Whether the first hop of a Route can be the proxy to which the request is sent. A trace need not show what
/// a name stands for, so a name passes unless it has the mark of an S-CSCF.
bool may_be_proxy(const Event& event, const sip::Uri& hop, std::size_t proxy_name) {
  if (key_of({hop.host}) == proxy_name) return true;
  if (const auto address = sip::host_address(hop.host))
    return !event.item.to || event.item.to->address == *address;
  return hop.user != "orig" && !hop.params.has("orig");
}

/// The time that a 200 grants to the device's own Contact, if it can be told. A binding with no time left
/// is an old one (REG-3).
std::optional<Duration> own_grant(const sip::MessageView& response, std::string_view own_contact,
                                  std::string_view instance) {
  const auto header = response.get<HeaderId::Expires>();
  const auto own_uri = sip::parse_uri(own_contact);
  std::optional<Duration> granted;
  int best = 0;
  for (const auto& contact : response.all<HeaderId::Contact>()) {
    if (!contact || contact->star || (!contact->expires && !header)) continue;
    const sip::Seconds left = contact->expires ? *contact->expires : *header;
    const bool same_instance = !instance.empty() && contact->params.find("+sip.instance") == instance;
    const int fit = (same_instance ? 2 : 0) + (own_uri && sip::equivalent(*own_uri, contact->uri) ? 1 : 0);
    if (fit <= best || left == 0s) continue;
    best = fit;
    granted = left;
  }
  return granted;
}

/// These statuses ask for the same REGISTER again, changed.
bool asks_for_correction(int status) {
  return status == 401 || status == 407 || status == 423 || status == 494;
}

}  // namespace

void RegistrationWatch::follow(Call& call, const Event& event) {
  const Method method = event.message.method();
  if (method == Method::Ack || method == Method::Cancel) return;
  if (event.is_request_out()) on_request(call, event);
  if (event.is_response_in() && event.message.status() >= 200) on_response(call, event);
}

void RegistrationWatch::on_dns(const Item& item, const DnsMessage& query) {
  if (query.asks_for_srv && query.name.starts_with("_sip")) srv_queries_[item.from->address] = *item.time;
}

RegistrationWatch::Line* RegistrationWatch::live_line(const Event& event) {
  Line* line = lines_.find(line_key(event, event.message.from().uri));
  return line != nullptr && !(line->until && event.item.time > line->until) ? line : nullptr;
}

void RegistrationWatch::on_request(Call& call, const Event& event) {
  const sip::MessageView& message = event.message;
  Request& request = requests_[request_key(event)] = {.frame = event.item.frame, .time = event.item.time};
  for_each_auth<HeaderId::Authorization, HeaderId::ProxyAuthorization>(
      message, [&](const sip::Auth& credentials) {
        if (credentials.nonce.empty()) return;
        request.realm = key_of({credentials.realm});
        request.nonce = key_of({credentials.nonce});
        check_credentials(call, event, credentials);
      });

  const Line* line = live_line(event);
  const bool is_settled = line != nullptr && !(line->since && event.item.time < *line->since + slack);
  // At another proxy the nonce may mean nothing.
  if (is_settled && request.realm == 0 && line->proxy == key_of({event.network}) &&
      refused_nonces_.find(line->nonce) == nullptr && message.method() != Method::Options &&
      awaiting_challenge_.find(line_key(event, message.from().uri)) == nullptr)
    request.unused_realm = line->realm;
  if (message.method() == Method::Register) return on_register(call, event, request);
  // A request that is sent again after a challenge keeps its route, so only the first is judged.
  if (!call.is_initial(event) || message.method() == Method::Options || call.ladder.size() != 1) return;
  // An emergency call may go wherever it gets through (CALL-13).
  if (is_emergency_call(judge_.profile(), message)) return;
  check_own_contact(call, event);
  if (is_settled) check_routing(call, event, *line);

  if (is_settled && line->realm != 0 && judge_.profile().registration.nonce_to_proxy &&
      message.has(HeaderId::Authorization) && !message.has(HeaderId::ProxyAuthorization) &&
      challenged_by_401_.find(line_key(event, message.from().uri)) == nullptr) {
    judge_.report(
        call, event, "REG-2",
        fmt::format("the {} has the registration's credentials in Authorization, not in Proxy-Authorization",
                    message.method_name()));
  }
}

void RegistrationWatch::check_credentials(Call& call, const Event& event, const sip::Auth& credentials) {
  const Duration* refused = refused_nonces_.find(key_of({credentials.nonce}));
  if (refused != nullptr && event.item.time > *refused + slack) {
    judge_.report(call, event, "REG-2", "the request uses a nonce again that has drawn a 403");
  }
  check_nonce_count(call, event, credentials);
}

void RegistrationWatch::check_own_contact(Call& call, const Event& event) {
  if (judge_.profile().registration.implicit_registration) return;
  const Covered* covered = covered_.find(line_key(event, event.message.from().uri));
  const auto contact = event.message.get<HeaderId::Contact>();
  if (covered != nullptr && contact && live_line(event) == nullptr &&
      covered->contact == key_of({contact->uri.text})) {
    judge_.report(call, event, "REG-7",
                  "the identity uses the Contact of another, and in this network each registers its own");
  }
}

void RegistrationWatch::check_nonce_count(Call& call, const Event& event, const sip::Auth& credentials) {
  std::uint32_t count = 0;
  if (std::from_chars(credentials.nc.data(), credentials.nc.data() + credentials.nc.size(), count, 16).ec !=
      std::errc())
    return;
  const Key user = key_of({event.device, credentials.username, credentials.realm});
  std::vector<NonceUse>& uses = nonces_[key_of({credentials.nonce})];
  auto use =
      std::find_if(uses.begin(), uses.end(), [&](const NonceUse& other) { return other.user == user; });
  if (use == uses.end()) {
    if (uses.size() < 16) uses.push_back({user, count, 1, event.item.frame});
    return;
  }
  // The same credentials may stand in both headers of one request.
  if (std::exchange(use->frame, event.item.frame) == event.item.frame) return;
  // The counts are kept as a window, since a capture may show two requests out of order.
  if (count > use->highest) {
    use->seen = count - use->highest < 64 ? use->seen << (count - use->highest) : 0;
    use->highest = count;
  }
  const std::uint32_t age = use->highest - count;
  if (age >= 64 || (use->seen >> age & 1) != 0) {
    judge_.report(call, event, "REG-2",
                  fmt::format("the nonce count {} has been used with this nonce before", count));
  }
  if (age < 64) use->seen |= 1ULL << age;
}

void RegistrationWatch::check_routing(Call& call, const Event& event, const Line& line) {
  const std::vector<Key> route = route_of<HeaderId::Route>(event.message);
  const std::vector<Key>& wanted = line.service_route;
  const bool is_at_own_proxy =
      line.proxy == 0 || event.network.empty() || line.proxy == key_of({event.network});
  if (route.size() < wanted.size() || !std::equal(wanted.rbegin(), wanted.rend(), route.rbegin())) {
    judge_.report(call, event, "REG-10",
                  "the request's Route does not end with the Service-Route of the registration");
  } else if (const auto first = event.message.get<HeaderId::Route>();
             !first || (route == wanted && !may_be_proxy(event, first->uri, line.proxy_name))) {
    if (is_at_own_proxy)
      judge_.report(call, event, "REG-10", "the request's Route does not begin with the proxy");
  }
  if (!is_at_own_proxy) {
    judge_.report(call, event, "REG-10",
                  "the request goes to another proxy than the one where the identity is registered");
  }
}

void RegistrationWatch::on_register(Call& call, const Event& event, Request& request) {
  const sip::MessageView& message = event.message;
  const auto contact = message.get<HeaderId::Contact>();
  if (!contact || contact->star) return;
  const std::optional<sip::Seconds> expires = asked_expiry(message);
  request.binding = key_of({contact->uri.text, message.to().uri.user, message.to().uri.host});
  request.contact = contact->uri.text.substr(0, 256);
  request.instance = contact->params.find("+sip.instance").value_or("").substr(0, 256);
  request.removes = expires == 0s;
  Binding& binding = bindings_[request.binding];
  if (request.removes) return;

  if (expires && binding.min_expires && *expires < *binding.min_expires) {
    judge_.report(call, event, "REG-3",
                  fmt::format("the REGISTER asks for {} s after a 423 that set the least to {} s",
                              expires->count(), binding.min_expires->count()));
  }
  const auto* covered = covered_.find(line_key(event, message.to().uri));
  if (covered != nullptr && judge_.profile().registration.implicit_registration &&
      !asks_for_correction(binding.status) && event.item.time > covered->since + setup_time &&
      event.item.time < covered->until) {
    judge_.report(call, event, "REG-7",
                  "the identity registers itself, although P-Associated-URI has covered it");
  }
  if (binding.status != 0 && binding.answered && event.item.time >= binding.answered) {
    const Duration waited = *event.item.time - *binding.answered;
    binding.status < 300 ? check_refresh(call, event, binding, waited)
                         : check_retry(call, event, binding, waited);
  }
  binding.status = 0;
}

void RegistrationWatch::check_retry(Call& call, const Event& event, Binding& binding, Duration waited) {
  const tr114::RegistrationRules& rules = judge_.profile().registration;
  const auto report = [&](std::string_view rule, std::string_view after, const std::string& due) {
    judge_.report(
        call, event, rule,
        fmt::format("the REGISTER comes {} s after {}, and is due {}", whole_seconds(waited), after, due));
  };
  if (binding.status == 403) {
    // What is the first 403 in the trace may be a further one for the device.
    const bool is_long_wait = waited + slack >= rules.forbidden_wait_min &&
                              (binding.retry_after || waited <= rules.forbidden_wait_max + 4 * setup_time);
    const bool is_short_wait = waited + slack >= rules.first_forbidden_wait &&
                               (binding.retry_after || waited <= rules.first_forbidden_wait + setup_time);
    if (binding.forbidden == 1 && !is_short_wait && !is_long_wait) {
      report("REG-4", "a first 403", fmt::format("after {} s", rules.first_forbidden_wait.count()));
    } else if (binding.forbidden > 1 && !is_long_wait) {
      report("REG-4", "a further 403",
             fmt::format("after {} to {} s", rules.forbidden_wait_min.count(),
                         rules.forbidden_wait_max.count()));
    }
    return;
  }
  if (asks_for_correction(binding.status)) {
    if (waited > 2 * slack) binding.refused_credentials = 0;
    if (binding.refused_credentials == 4) {
      judge_.report(call, event, "REG-1",
                    "the credentials have been refused four times in a row, and are sent again at once");
    }
    return;
  }
  // Another proxy may be tried at once, and a log without addresses does not tell whether it is one.
  if (binding.proxy != 0 ? binding.proxy != key_of({event.network})
                         : binding.status >= 500 || binding.status == 305 || binding.status == 408)
    return;
  if (binding.retry_after) {
    if (waited + slack >= std::min<Duration>(*binding.retry_after, rules.max_retry_after)) return;
    report("REG-5", fmt::format("a {}", binding.status),
           fmt::format("after its Retry-After of {} s", whole_seconds(*binding.retry_after)));
  } else if (binding.failures > 2 && waited + slack < rules.backoff_base / 2) {
    report("REG-5", fmt::format("the last of {} failures in a row", binding.failures), "after a back-off");
  }
}

void RegistrationWatch::check_refresh(Call& call, const Event& event, Binding& binding, Duration waited) {
  if (!binding.granted) return;
  const Duration margin = judge_.profile().registration.refresh_margin;
  const Duration due = *binding.granted > 2 * margin ? *binding.granted - margin : *binding.granted / 2;
  // A REGISTER long after the expiry is no late refresh, but comes from a device that was switched off.
  if (waited > due + setup_time && waited < *binding.granted + 4 * setup_time) {
    judge_.report(call, event, "REG-3",
                  fmt::format("the refresh comes {} s into a grant of {} s, and is due after {} s",
                              whole_seconds(waited), whole_seconds(*binding.granted), whole_seconds(due)));
  }
  // A REGISTER that follows a refused request checks or restores the registration, and is no keep-alive.
  const Line* line = live_line(event);
  if (line != nullptr && line->was_refused) binding.early_refreshes = 0;
  binding.early_refreshes = waited < std::min<Duration>(due / 2, 120s) ? binding.early_refreshes + 1 : 0;
  if (binding.early_refreshes == 3) {
    judge_.report(
        call, event, "REG-6",
        fmt::format(
            "REGISTER serves as a keep-alive: three in a row came early, this one {} s into a grant of {} s",
            whole_seconds(waited), whole_seconds(*binding.granted)));
  }
  // A capture that holds none of the device's SRV queries may have filtered them out.
  const Duration* query = event.item.from ? srv_queries_.find(event.item.from->address) : nullptr;
  if (query != nullptr && *query < *binding.answered && *event.item.time - *query > 2 * setup_time) {
    judge_.report(call, event, "DNS-2",
                  fmt::format("no SRV query goes before this refresh; the last was {} s ago",
                              whole_seconds(*event.item.time - *query)));
  }
}

void RegistrationWatch::on_response(Call& call, const Event& event) {
  const sip::MessageView& message = event.message;
  const Request* found = requests_.find(request_key(event));
  const Request request = found != nullptr ? *found : Request{};
  requests_.erase(request_key(event));
  bool is_stale = false;
  for_each_auth<HeaderId::WwwAuthenticate, HeaderId::ProxyAuthenticate>(
      message, [&](const sip::Auth& challenge) {
        on_challenge(call, event, request, challenge);
        is_stale |= challenge.stale;
      });
  const int status = message.status();
  if (status == 403 && request.nonce != 0 && event.item.time)
    refused_nonces_[request.nonce] = *event.item.time;
  if (status == 401 && message.method() != Method::Register)
    challenged_by_401_[line_key(event, message.from().uri)] = true;
  if (message.method() != Method::Register) on_other_response(event, request);
  if (request.binding == 0) return;

  Binding& binding = bindings_[request.binding];
  if (request.removes) {
    if (status >= 300) return;
    binding = {};
    for (const auto& uri : message.all<HeaderId::PAssociatedUri>()) {
      if (uri) covered_.erase(line_key(event, uri->uri));
    }
    return lines_.erase(line_key(event, message.to().uri));
  }
  const Key proxy = key_of({event.network});
  if (std::exchange(binding.proxy, proxy) != proxy) binding.failures = 0;
  binding.status = status;
  binding.answered = event.item.time;
  const auto retry = message.get<HeaderId::RetryAfter>();
  binding.retry_after = retry ? std::optional<Duration>(retry->delay) : std::nullopt;
  if (const auto least = message.get<HeaderId::MinExpires>(); least && status == 423)
    binding.min_expires = *least;

  if (status < 300) return on_registered(event, request, binding);
  if (asks_for_correction(status)) {
    if (request.realm != 0 && !is_stale && status != 423) ++binding.refused_credentials;
    return;
  }
  ++(status == 403 ? binding.forbidden : binding.failures);
  lines_.erase(line_key(event, message.to().uri));
}

void RegistrationWatch::on_other_response(const Event& event, const Request& request) {
  const int status = event.message.status();
  const Key identity = line_key(event, event.message.from().uri);
  if (status == 403 && request.nonce != 0) awaiting_challenge_[identity] = true;
  if (status == 401 || status == 407) awaiting_challenge_.erase(identity);
  const std::vector<int>& doubts = judge_.profile().registration.refresh_early_statuses;
  if (status != 504 && std::ranges::find(doubts, status) == doubts.end()) return;
  if (Line* line = lines_.find(identity)) line->was_refused = true;
}

void RegistrationWatch::on_challenge(Call& call, const Event& event, const Request& request,
                                     const sip::Auth& challenge) {
  // A nonce that is given out again is counted anew.
  nonces_.erase(key_of({challenge.nonce}));
  refused_nonces_.erase(key_of({challenge.nonce}));
  if (request.unused_realm == 0 || request.unused_realm != key_of({challenge.realm})) return;
  const Item item{request.frame, request.time};
  judge_.report(call, judge_.finding(item, event.device, "REG-2",
                                     fmt::format("the {} has no credentials and draws a challenge, although "
                                                 "the device holds a nonce for the realm",
                                                 event.message.method_name())));
}

void RegistrationWatch::on_registered(const Event& event, const Request& request, Binding& binding) {
  const sip::MessageView& message = event.message;
  binding.forbidden = binding.failures = binding.refused_credentials = 0;
  binding.granted = own_grant(message, request.contact, request.instance);
  // A REGISTER that finds a new proxy or a new public address is no keep-alive, however early (REG-11).
  const Key path = key_of({"path", event.network, public_address(message.via())});
  if (std::exchange(binding.path, path) != path) binding.early_refreshes = 0;
  Key proxy_name = 0;
  for (const auto& hop : message.all<HeaderId::Path>()) {
    if (hop) proxy_name = key_of({hop->uri.host});
  }

  const std::optional<Duration> now = event.item.time;
  const std::optional<Duration> until =
      now && binding.granted ? std::optional(*now + *binding.granted) : std::nullopt;
  lines_[line_key(event, message.to().uri)] = {
      now,           until,         binding.proxy, route_of<HeaderId::ServiceRoute>(message),
      request.realm, request.nonce, proxy_name};
  if (!until) return;
  for (const auto& uri : message.all<HeaderId::PAssociatedUri>()) {
    if (uri && uri->uri.user != message.to().uri.user)
      covered_[line_key(event, uri->uri)] = {*now, *until, key_of({request.contact})};
  }
  // Of two identities that cover each other, the one that registered last is the one that stands.
  covered_.erase(line_key(event, message.to().uri));
}

}  // namespace gm::check
