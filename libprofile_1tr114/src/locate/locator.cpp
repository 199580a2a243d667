#include "locate/locator.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <tuple>

namespace gm::tr114 {
namespace {

struct ServiceKind {
  TransportChoice choice;
  WireProtocol protocol;
  std::string_view naptr_service;
  std::string_view srv_prefix;
};

// The services of RFC 3263 4.1, in our order of preference.
constexpr ServiceKind service_kinds[] = {
    {TransportChoice::Tls, WireProtocol::Tls, "SIPS+D2T", "_sips._tcp."},
    {TransportChoice::Tcp, WireProtocol::Tcp, "SIP+D2T", "_sip._tcp."},
    {TransportChoice::Udp, WireProtocol::Udp, "SIP+D2U", "_sip._udp."},
};

constexpr std::string_view tcp_srv_prefix = service_kinds[1].srv_prefix;

bool uses_family(Family family, const NetworkConfig& network, const RegistrationRules& rules) {
  if (network.bind && network.bind->family() != family) return false;
  if (network.family) return *network.family == family;
  return family == Family::V4 || rules.use_ipv6 || network.bind.has_value();
}

/// Queries leave by the address, the interface and the mark of the signalling (NET-10).
Result<std::unique_ptr<Resolver>> resolver_for(Platform& platform, const NetworkConfig& network) {
  const bool is_bound = network.bind && !network.bind->is_unspecified();
  return platform.open_resolver(
      {.servers = network.dns, .local = is_bound ? network.bind : std::nullopt, .egress = network.egress});
}

}  // namespace

Result<> Locator::check(Platform& platform, const NetworkConfig& network, const RegistrationRules& rules) {
  if (network.transport == TransportChoice::Tls && !platform.network().has_tls()) {
    return fail(Errc::Unsupported, "the transport is TLS, which this build of the platform does not have");
  }
  const auto fixed = read_fixed_proxy(network);
  if (!fixed) return fail(fixed.error());
  if (*fixed && (*fixed)->address && !uses_family((*fixed)->address->family(), network, rules)) {
    return fail(Errc::Forbidden, "the proxy has an IPv6 address, and the profile uses IPv4 only", "NET-2");
  }
  return {};
}

Locator::Locator(Platform& platform, const Limits& limits, std::function<void()> on_done)
    : platform_(platform),
      limits_(limits),
      on_done_(std::move(on_done)),
      cache_(rules_, limits),
      start_(platform.loop()) {}

Result<> Locator::configure(const NetworkConfig& network, const RegistrationRules& rules) {
  if (auto sound = check(platform_, network, rules); !sound) return sound;
  std::optional<FixedProxy> fixed = read_fixed_proxy(network).value_or(std::nullopt);
  const bool needs_dns = !fixed || !fixed->address;
  auto resolver = needs_dns ? resolver_for(platform_, network) : nullptr;
  if (!resolver) return fail(resolver.error());

  abandon_search();
  network_ = network;
  rules_ = rules;
  fixed_ = std::move(fixed);
  resolver_ = std::move(*resolver);
  cache_ = DnsCache(rules_, limits_);
  looks_for_tcp_ = found_none_ = false;
  targets_.clear();
  if (!needs_dns) targets_ = {{{*fixed_->address, fixed_->port}, default_protocol(network_.transport)}};
  return {};
}

void Locator::restart(std::optional<IpAddress> bind) {
  const bool was_searching = searching_;
  abandon_search();
  if (bind) network_.bind = bind;
  cache_.expire_all(platform_.loop().now());
  // The system may have other name servers now. If no resolver can be made, the old one is the best there is.
  if (resolver_) {
    if (auto resolver = resolver_for(platform_, network_)) resolver_ = std::move(*resolver);
  }
  if (was_searching) search();
}

void Locator::abandon_search() {
  searching_ = false;
  start_.stop();
  queries_.clear();
  pending_ = 0;
}

void Locator::search() {
  if (std::exchange(searching_, true)) return;
  start_.start({}, [this] { begin(); });
}

void Locator::search_afresh() {
  cache_.expire_addresses(platform_.loop().now());
  search();
}

void Locator::begin() {
  unanswered_.reset();
  protocol_ = default_protocol(network_.transport);
  if (!resolver_) return finish();
  if (fixed_ && fixed_->has_port) {
    servers_ = {{.port = fixed_->port, .target = fixed_->host}};
    return ask_addresses();
  }
  if (rules_.use_naptr && iequals(name(), network_.domain)) ask(name(), DnsType::Naptr);
  then(&Locator::choose_services);
}

void Locator::choose_services() {
  auto pointers = known<NaptrRecord>(name(), DnsType::Naptr);
  if (std::exchange(unanswered_, std::nullopt)) {
    // Some forwarders drop NAPTR queries. SRV may work all the same, and need not wait for this each time.
    cache_.store(name(), DnsType::Naptr, {{pointers.begin(), pointers.end()}, rules_.dns_negative_ttl},
                 platform_.loop().now());
  }

  const auto usable = [&](const ServiceKind& kind) {
    if (kind.protocol == WireProtocol::Tls && !platform_.network().has_tls()) return false;
    return network_.transport == TransportChoice::Automatic || network_.transport == kind.choice;
  };
  const auto add = [&](std::string srv_name, WireProtocol protocol) {
    const auto same = [&](const Service& service) { return iequals(service.name, srv_name); };
    if (std::ranges::none_of(services_, same)) services_.push_back({std::move(srv_name), protocol});
  };
  services_.clear();
  while (!pointers.empty()) {
    const auto best = std::min_element(pointers.begin(), pointers.end(), [](const auto& a, const auto& b) {
      return std::tie(a.order, a.preference) < std::tie(b.order, b.preference);
    });
    for (const ServiceKind& kind : service_kinds) {
      if (usable(kind) && iequals(best->flags, "s") && iequals(best->service, kind.naptr_service) &&
          !best->replacement.empty()) {
        add(best->replacement, kind.protocol);
      }
    }
    pointers.erase(best);
  }
  for (const ServiceKind& kind : service_kinds) {
    if (usable(kind)) add(std::string(kind.srv_prefix) + name(), kind.protocol);
  }
  ask_service();
}

void Locator::ask_service() {
  ask(services_.front().name, DnsType::Srv, /*fresh=*/true);
  then(&Locator::read_service);
}

void Locator::read_service() {
  servers_ = known<SrvRecord>(services_.front().name, DnsType::Srv);
  protocol_ = services_.front().protocol;
  // The target "." says that the service is not offered, so the name's own address is no substitute (RFC
  // 2782).
  const bool declined = std::erase_if(servers_, [](const auto& server) { return server.target.empty(); }) > 0;
  services_.erase(services_.begin());
  if (servers_.empty() && !services_.empty()) return ask_service();
  if (servers_.empty() && !declined) {
    // Without SRV records the name itself is the proxy (RFC 3263 4.2). A configured proxy is asked for even
    // after a time-out, since some forwarders drop SRV queries.
    protocol_ = default_protocol(network_.transport);
    servers_ = {{.port = standard_port(protocol_), .target = name()}};
    if (fixed_) unanswered_.reset();
  }
  if (looks_for_tcp_ && protocol_ == WireProtocol::Udp && !unanswered_) {
    ask(std::string(tcp_srv_prefix) + name(), DnsType::Srv, /*fresh=*/true);
  }
  then(&Locator::ask_addresses);
}

void Locator::ask_addresses() {
  std::vector<std::string> hosts;
  for (const auto& servers : {servers_, tcp_servers()}) {
    for (const SrvRecord& server : servers) {
      if (std::ranges::find(hosts, server.target) == hosts.end()) hosts.push_back(server.target);
    }
  }
  for (const std::string& host : hosts) {
    if (uses_family(Family::V6, network_, rules_)) ask(host, DnsType::Aaaa);
    if (uses_family(Family::V4, network_, rules_)) ask(host, DnsType::A);
  }
  then(&Locator::finish);
}

void Locator::finish() {
  if (resolver_) {
    auto found = addresses_of(servers_, protocol_);
    found_none_ = found.empty();
    if (!found_none_) targets_ = std::move(found);
  }
  if (unanswered_ && !found_none_) {
    platform_.log().write(LogLevel::Warning, "dns", *unanswered_ + "; going on with the last known proxies");
  }
  searching_ = false;
  on_done_();
}

std::vector<ProxyTarget> Locator::addresses_of(const std::vector<SrvRecord>& servers,
                                               WireProtocol protocol) const {
  std::vector<ProxyTarget> found;
  for (const SrvRecord& server : servers) {
    for (const DnsType type : {DnsType::Aaaa, DnsType::A}) {
      for (const IpAddress& address : known<IpAddress>(server.target, type)) {
        if (address.is_unspecified() || address.is_multicast() || server.port.value == 0) continue;
        if (!uses_family(address.family(), network_, rules_)) continue;
        found.push_back({{address, server.port}, protocol, server.target, server.priority, server.weight});
      }
    }
  }
  return found;
}

std::vector<SrvRecord> Locator::tcp_servers() const {
  if (!looks_for_tcp_) return {};
  auto servers = known<SrvRecord>(std::string(tcp_srv_prefix) + name(), DnsType::Srv);
  std::erase_if(servers, [](const SrvRecord& server) { return server.target.empty(); });
  return servers;
}

ProxyTarget Locator::over_tcp(ProxyTarget udp) const {
  const auto offered = addresses_of(tcp_servers(), WireProtocol::Tcp);
  const auto same = std::ranges::find_if(
      offered, [&](const ProxyTarget& target) { return target.address.address == udp.address.address; });
  if (same != offered.end()) udp.address = same->address;
  udp.protocol = WireProtocol::Tcp;
  return udp;
}

std::string Locator::explain() const {
  if (unanswered_) return *unanswered_;
  if (fixed_) return fmt::format("the proxy {} has no address that we can use", fixed_->host);
  return fmt::format("DNS names no proxy for {} that our transport and IP family can use", network_.domain);
}

void Locator::ask(const std::string& owner, DnsType type, bool fresh) {
  const DnsCache::Entry* entry = cache_.find(owner, type);
  if (entry != nullptr && !fresh && entry->expires > platform_.loop().now()) return;
  // DNS has just failed, so with something to go on the search does not sit through the same time-out again.
  if (unanswered_ && (entry != nullptr || owner == network_.domain)) return;

  ++pending_;
  queries_.push_back(resolver_->query(owner, type, [this, owner, type](Result<DnsAnswer> answer) {
    if (answer) {
      cache_.store(owner, type, std::move(*answer), platform_.loop().now());
    } else {
      // Some resolvers name the query in their error themselves.
      const std::string& cause = answer.error().cause;
      unanswered_ = cause.find(owner) != std::string::npos
                        ? cause
                        : fmt::format("no DNS answer for {}: {}", owner, cause);
    }
    if (--pending_ == 0) then(next_);
  }));
}

void Locator::then(Step step) {
  next_ = step;
  if (pending_ > 0) return;
  const auto answered = std::exchange(queries_, {});
  (this->*step)();
}

template <class Record>
std::vector<Record> Locator::known(std::string_view owner, DnsType type) const {
  std::vector<Record> records;
  if (const DnsCache::Entry* entry = cache_.find(owner, type)) {
    for (const DnsRecord& record : entry->records) {
      if (const auto* wanted = std::get_if<Record>(&record)) records.push_back(*wanted);
    }
  }
  return records;
}

}  // namespace gm::tr114
