#include "trace/rules/proxy_rules.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace gm::check {
namespace {

/// This is a second less than Timer F, for clocks that differ.
constexpr Duration timer_f = std::chrono::seconds(31);
/// A NAT keeps an idle UDP mapping for at least this long (RFC 4787, REQ-5).
constexpr Duration nat_memory = std::chrono::minutes(2);
/// A request that follows a response within this time may have crossed it.
constexpr Duration crossing_time = std::chrono::seconds(1);
constexpr std::size_t most_remembered = 16;

template <class T>
bool is_among(const std::vector<T>& values, const T& value) {
  return std::find(values.begin(), values.end(), value) != values.end();
}

template <class T>
void remember(std::vector<T>& values, const T& value) {
  if (values.size() < most_remembered && !is_among(values, value)) values.push_back(value);
}

/// The longest time that the response grants to any binding, or zero if it lists none.
Duration longest_grant(const sip::MessageView& response) {
  const sip::Seconds usual = response.get<sip::HeaderId::Expires>().value_or(sip::Seconds(0));
  Duration longest{};
  for (const auto& contact : response.all<sip::HeaderId::Contact>()) {
    if (contact) longest = std::max<Duration>(longest, contact->expires.value_or(usual));
  }
  return longest;
}

bool shows_nat(const sip::Via& via) {
  const auto own = sip::host_address(via.host);
  const auto seen = IpAddress::parse(via.params.find("received").value_or(""));
  return own && seen && *own != *seen;
}

}  // namespace

void ProxyWatch::on_dns(const Item& item, const DnsMessage& answer) {
  if (answer.asks_for_srv && answer.name.starts_with("_sip._udp."))
    servers_[item.to->address] = answer.servers;
  for (const auto& [name, address] : answer.addresses) remember(addresses_[name], address);
}

void ProxyWatch::on_datagram(const Item& item) {
  if (!item.from || !item.time) return;
  Pinhole* pinhole = pinholes_.find({*item.from, *item.to});
  if (pinhole == nullptr) return;
  // A silence that outlasts the registration is that of a device that was switched off.
  if (*item.time <= pinhole->needed_until) {
    pinhole->longest_gap = std::max(pinhole->longest_gap, *item.time - pinhole->used);
  }
  pinhole->used = *item.time;
}

void ProxyWatch::follow(Call& call, const Event& event) {
  const Item& item = event.item;
  if (!item.ip || item.ip->protocol != WireProtocol::Udp) return;
  if (event.sent) check_pinhole(call, event);
  const sip::Method method = event.message.method();
  if ((method != sip::Method::Register && method != sip::Method::Invite) || !event.is_client()) return;
  const std::pair line((event.sent ? item.from : item.to)->address,
                       std::hash<std::string_view>{}(event.message.from().uri.user));
  Attempts& attempts = attempts_[line];
  if (event.sent && call.is_initial(event)) check_move(call, event, attempts, moves_[line]);
  if (method == sip::Method::Invite) {
    if (event.message.status() >= 300) on_invite_failure(event, attempts, moves_[line]);
  } else if (event.sent) {
    on_register(call, event, attempts);
  } else if (event.message.status() >= 200) {
    on_response(event, attempts);
  }
}

void ProxyWatch::on_invite_failure(const Event& event, Attempts& attempts, Moves& moves) {
  const int status = event.message.status();
  const auto retry = event.message.get<sip::HeaderId::RetryAfter>();
  if (status != 305 && !(status == 503 && retry)) return;
  const tr114::RegistrationRules& rules = judge_.profile().registration;
  const Duration now = *event.item.time;
  const Duration until =
      now + (status == 305 ? rules.min_move_interval : std::min(retry->delay, rules.max_retry_after));
  attempts.barred_until = std::max(attempts.barred_until, until);

  // A line moves once a minute at most, and a proxy that has sent it away lately is no place to go.
  const auto before = std::exchange(moves.last_dismissal, now);
  if (!before || now > *before + rules.avoid_failed_proxy + rules.backoff_max) moves.dismissed_by.clear();
  remember(moves.dismissed_by, *event.item.from);
  if (!before || now > *before + rules.min_move_interval)
    moves.pending = {*event.item.from, status, now, until};
}

void ProxyWatch::check_move(Call& call, const Event& event, const Attempts& attempts, Moves& moves) {
  if (!moves.pending) return;
  const Dismissal dismissal = *moves.pending;
  const Duration now = *event.item.time;
  if (*event.item.to != dismissal.proxy || now >= dismissal.until) return moves.pending.reset();
  const bool is_leaving =
      event.message.method() == sip::Method::Register && asked_expiry(event.message) == sip::Seconds(0);
  if (is_leaving || now < dismissal.since + crossing_time ||
      is_emergency_call(judge_.profile(), event.message))
    return;
  const bool has_choice = std::ranges::any_of(
      proxies_for(event.item.from->address, dismissal.proxy.address.family()), [&](const Proxy& proxy) {
        return !is_among(moves.dismissed_by, proxy.address) && !is_among(attempts.failed, proxy.address);
      });
  if (!has_choice) return;
  moves.pending.reset();
  judge_.report(
      call, event, "DNS-3",
      fmt::format(
          "the {} goes to the proxy that sent the device away with a {} {} s ago, although DNS names another",
          event.message.method_name(), dismissal.status, whole_seconds(now - dismissal.since)));
}

std::vector<ProxyWatch::Proxy> ProxyWatch::proxies_for(const IpAddress& device, Family family) {
  std::vector<Proxy> proxies;
  const auto* servers = servers_.find(device);
  if (servers == nullptr) return proxies;
  for (const SrvRecord& server : *servers) {
    const auto* addresses = addresses_.find(server.target);
    if (addresses == nullptr) continue;
    for (const IpAddress& address : *addresses) {
      if (address.family() == family) proxies.push_back({{address, server.port}, server.priority});
    }
  }
  return proxies;
}

void ProxyWatch::on_register(Call& call, const Event& event, Attempts& attempts) {
  const Endpoint& target = *event.item.to;
  const Duration now = *event.item.time;
  const auto contact = event.message.get<sip::HeaderId::Contact>();
  attempts.leaving = !contact || asked_expiry(event.message) == sip::Seconds(0);
  if (attempts.leaving) return;

  const std::vector<Proxy> proxies = proxies_for(event.item.from->address, target.address.family());
  check_failover(call, event, attempts, proxies);
  const auto any = [&](auto test) { return std::any_of(proxies.begin(), proxies.end(), test); };
  const auto own = std::find_if(proxies.begin(), proxies.end(),
                                [&](const Proxy& proxy) { return proxy.address == target; });
  if (own == proxies.end() &&
      any([&](const Proxy& proxy) { return proxy.address.address == target.address; }) &&
      !std::exchange(attempts.wrong_port, true)) {
    judge_.report(call, event, "DNS-1",
                  fmt::format("the REGISTER goes to port {}, which is not that of the proxy's SRV record",
                              target.port.value));
  }

  if (own == proxies.end() || !any([&](const Proxy& proxy) { return proxy.priority < own->priority; })) {
    return attempts.worse_since.reset();
  }
  // The better proxy may have failed before the trace began, and may be avoided for this long.
  const tr114::RegistrationRules& rules = judge_.profile().registration;
  const Duration since = std::max(attempts.worse_since.value_or(now), attempts.barred_until);
  attempts.worse_since = since;
  if (now - since <= rules.backoff_max + rules.avoid_failed_proxy) return;
  attempts.worse_since = now;
  judge_.report(call, event, "DNS-2",
                fmt::format("a proxy with a better SRV priority has not been tried for {} s",
                            whole_seconds(now - since)));
}

void ProxyWatch::check_failover(Call& call, const Event& event, Attempts& attempts,
                                const std::vector<Proxy>& proxies) {
  const Endpoint& target = *event.item.to;
  const Duration now = *event.item.time;
  if (attempts.unanswered && now - attempts.sent >= timer_f) remember(attempts.failed, *attempts.unanswered);
  // A proxy that was left before Timer F has drawn an ICMP error.
  if (attempts.unanswered && *attempts.unanswered != target) remember(attempts.failed, *attempts.unanswered);
  attempts.unanswered = target;
  attempts.sent = now;
  const bool has_choice = std::any_of(proxies.begin(), proxies.end(), [&](const Proxy& proxy) {
    return !is_among(attempts.failed, proxy.address);
  });
  if (!has_choice || !is_among(attempts.failed, target)) return;
  std::erase(attempts.failed, target);
  judge_.report(
      call, event, "DNS-3",
      "the REGISTER goes to the proxy that has failed, although DNS names one that has not been tried");
}

void ProxyWatch::on_response(const Event& event, Attempts& attempts) {
  const sip::MessageView& response = event.message;
  const Duration now = *event.item.time;
  const int status = response.status();
  attempts.unanswered.reset();
  if (const auto retry = response.get<sip::HeaderId::RetryAfter>()) {
    attempts.barred_until = std::max<Duration>(attempts.barred_until, now + retry->delay);
  }
  if (status == 503 || status == 305) return remember(attempts.failed, *event.item.from);
  attempts.failed.clear();
  if (status == 401 || status == 407) return;

  const std::pair flow(*event.item.to, *event.item.from);
  const bool keeps_alive = judge_.profile().registration.keep_alive != tr114::KeepAlive::Off;
  if (status >= 300 || attempts.leaving || !keeps_alive || !shows_nat(response.via()))
    return pinholes_.erase(flow);
  Pinhole& pinhole = pinholes_[flow];
  pinhole.used = now;
  pinhole.needed_until = now + longest_grant(response);
}

void ProxyWatch::check_pinhole(Call& call, const Event& event) {
  on_datagram(event.item);
  const std::pair flow(*event.item.from, *event.item.to);
  Pinhole* pinhole = pinholes_.find(flow);
  if (pinhole == nullptr) return;
  if (pinhole->longest_gap > nat_memory && !std::exchange(pinhole->reported, true)) {
    judge_.report(call, event, "NET-5",
                  fmt::format("the device is behind a NAT, and sent its proxy no keep-alive for {} s",
                              whole_seconds(pinhole->longest_gap)));
  }
}

}  // namespace gm::check
