#include "locate/locator.hpp"

#include <fmt/core.h>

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

// RFC 3263 4.1, in our order of preference.
constexpr ServiceKind service_kinds[] = {
    {TransportChoice::Tls, WireProtocol::Tls, "SIPS+D2T", "_sips._tcp."},
    {TransportChoice::Tcp, WireProtocol::Tcp, "SIP+D2T", "_sip._tcp."},
    {TransportChoice::Udp, WireProtocol::Udp, "SIP+D2U", "_sip._udp."},
};

}  // namespace

Locator::Locator(Platform& platform, const NetworkConfig& network, const RegistrationRules& rules,
                 const Limits& limits)
    : platform_(platform), network_(network), rules_(rules), cache_(rules, limits), start_(platform.loop()) {}

Result<std::unique_ptr<Locator>> Locator::create(Platform& platform, const NetworkConfig& network,
                                                 const RegistrationRules& rules, const Limits& limits) {
  if (network.transport == TransportChoice::Tls && !platform.network().has_tls()) {
    return fail(Errc::Unsupported, "the transport is TLS, which this build of the platform does not have");
  }
  std::unique_ptr<Locator> locator(new Locator(platform, network, rules, limits));
  auto fixed = read_fixed_proxy(network);
  if (!fixed) return fail(fixed.error());
  locator->fixed_ = std::move(*fixed);
  if (const auto& proxy = locator->fixed_; proxy && proxy->address) {
    if (!locator->uses(proxy->address->family())) {
      return fail(Errc::Forbidden, "the proxy has an IPv6 address, and the profile uses IPv4 only", "NET-2");
    }
    locator->targets_ = {{{*proxy->address, proxy->port}, default_protocol(network.transport)}};
  }
  if (auto made = locator->make_resolver(); !made) return fail(made.error());
  return locator;
}

Result<> Locator::make_resolver() {
  if (needs_no_dns()) return {};
  auto resolver = platform_.make_resolver(network_.dns);
  if (!resolver) return fail(resolver.error());
  resolver_ = std::move(*resolver);
  return {};
}

bool Locator::uses(Family family) const {
  if (network_.bind && network_.bind->family() != family) return false;
  if (network_.family) return *network_.family == family;
  return family == Family::V4 || rules_.use_ipv6 || network_.bind.has_value();
}

void Locator::search() {
  if (std::exchange(searching_, true)) return;
  start_.start({}, [this] { begin(); });
}

void Locator::reset() {
  searching_ = false;
  start_.stop();
  queries_.clear();
  pending_ = 0;
  cache_.expire_all(platform_.loop().now());
  // The system may have other name servers now. If that fails, the old resolver is the best there is.
  std::ignore = make_resolver();
}

void Locator::begin() {
  unanswered_.reset();
  protocol_ = default_protocol(network_.transport);
  if (needs_no_dns()) return finish();
  if (fixed_) {
    servers_ = {{.port = fixed_->port, .target = fixed_->host}};
    return ask_addresses();
  }
  if (rules_.use_naptr) ask(network_.domain, DnsType::Naptr);
  then(&Locator::choose_services);
}

void Locator::choose_services() {
  auto pointers = known<NaptrRecord>(network_.domain, DnsType::Naptr);
  if (std::exchange(unanswered_, std::nullopt)) {
    // Some forwarders drop NAPTR queries. SRV may work all the same, and need not wait for this each time.
    cache_.store(network_.domain, DnsType::Naptr,
                 {{pointers.begin(), pointers.end()}, rules_.dns_negative_ttl}, platform_.loop().now());
  }

  const auto usable = [&](const ServiceKind& kind) {
    if (kind.protocol == WireProtocol::Tls && !platform_.network().has_tls()) return false;
    return network_.transport == TransportChoice::Automatic || network_.transport == kind.choice;
  };
  const auto add = [&](std::string name, WireProtocol protocol) {
    const auto same = [&](const Service& service) { return iequals(service.name, name); };
    if (std::ranges::none_of(services_, same)) services_.push_back({std::move(name), protocol});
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
    if (usable(kind)) add(std::string(kind.srv_prefix) + network_.domain, kind.protocol);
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
  // RFC 2782: the target "." says that the service is not offered, so the domain's address is no substitute.
  const bool declined = std::erase_if(servers_, [](const auto& server) { return server.target.empty(); }) > 0;
  services_.erase(services_.begin());
  if (servers_.empty() && !services_.empty()) return ask_service();
  if (servers_.empty() && !declined) {
    protocol_ = default_protocol(network_.transport);
    servers_ = {{.port = standard_port(protocol_), .target = network_.domain}};  // RFC 3263 4.2
  }
  ask_addresses();
}

void Locator::ask_addresses() {
  for (const SrvRecord& server : servers_) {
    if (uses(Family::V6)) ask(server.target, DnsType::Aaaa);
    if (uses(Family::V4)) ask(server.target, DnsType::A);
  }
  then(&Locator::finish);
}

void Locator::finish() {
  if (!needs_no_dns()) targets_.clear();
  for (const SrvRecord& server : servers_) {
    for (const DnsType type : {DnsType::Aaaa, DnsType::A}) {
      for (const IpAddress& address : known<IpAddress>(server.target, type)) {
        if (address.is_unspecified() || address.is_multicast() || server.port.value == 0) continue;
        targets_.push_back(
            {{address, server.port}, protocol_, server.target, server.priority, server.weight});
      }
    }
  }
  if (unanswered_ && !targets_.empty()) {
    platform_.log().write(LogLevel::Warning, "dns", *unanswered_ + "; going on with the last known proxies");
  }
  searching_ = false;
  on_done();
}

std::string Locator::explain() const {
  if (unanswered_) return *unanswered_;
  if (fixed_) return fmt::format("the proxy {} has no address that we can use", fixed_->host);
  return fmt::format("DNS names no proxy for {} that our transport and IP family can use", network_.domain);
}

void Locator::ask(const std::string& name, DnsType type, bool fresh) {
  const DnsCache::Entry* entry = cache_.find(name, type);
  if (entry != nullptr && !fresh && entry->expires > platform_.loop().now()) return;
  // DNS has just failed: with something to go on, do not sit through the same time-out again.
  if (unanswered_ && (entry != nullptr || name == network_.domain)) return;

  ++pending_;
  queries_.push_back(resolver_->query(name, type, [this, name, type](Result<DnsAnswer> answer) {
    if (answer) {
      cache_.store(name, type, std::move(*answer), platform_.loop().now());
    } else {
      unanswered_ = fmt::format("no DNS answer for {}: {}", name, answer.error().cause);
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
std::vector<Record> Locator::known(std::string_view name, DnsType type) const {
  std::vector<Record> records;
  if (const DnsCache::Entry* entry = cache_.find(name, type)) {
    for (const DnsRecord& record : entry->records) {
      if (const auto* wanted = std::get_if<Record>(&record)) records.push_back(*wanted);
    }
  }
  return records;
}

}  // namespace gm::tr114
