#include "line/address_monitor.hpp"

#include <algorithm>

namespace gm::tr114 {

AddressMonitor::AddressMonitor(Platform& platform, const Flows& flows, const RegistrationRules& rules,
                               std::function<void(NetworkChange)> on_change)
    : flows_(flows),
      rules_(rules),
      on_change_(std::move(on_change)),
      timer_(platform.loop()),
      watch_(platform.network().watch_addresses([this] { report(NetworkChange::Possible); })) {
  look_again_later();
}

bool AddressMonitor::set_proxies(std::span<const ProxyTarget> proxies) {
  const auto address_of = [](const ProxyTarget& proxy) { return proxy.address.address; };
  std::erase_if(routes_, [&](const auto& entry) {
    return std::ranges::find(proxies, entry.first, address_of) == proxies.end();
  });
  const std::size_t known = routes_.size();
  for (const ProxyTarget& proxy : proxies) {
    const auto [entry, is_new] = routes_.try_emplace(address_of(proxy));
    if (is_new) update(entry->first, entry->second);
  }
  return routes_.size() > known;
}

void AddressMonitor::check() {
  if (const auto change = look()) on_change_(*change);
}

void AddressMonitor::report(NetworkChange known) {
  on_change_(std::max(known, look().value_or(known)));
}

/// The strongest change among all routes.
std::optional<NetworkChange> AddressMonitor::look() {
  is_unsure_ = false;
  std::optional<NetworkChange> strongest;
  for (auto& [proxy, route] : routes_) strongest = std::max(strongest, update(proxy, route));
  look_again_later();
  return strongest;
}

std::optional<NetworkChange> AddressMonitor::update(const IpAddress& proxy, Route& route) {
  const auto source = flows_.source_for(proxy);
  if (!source && source.error().code != Errc::Unreachable) {
    is_unsure_ = true;
    return std::nullopt;
  }
  const bool existed = std::exchange(route.exists, source.has_value());
  if (!source) return existed ? std::optional(NetworkChange::Possible) : std::nullopt;
  if (std::exchange(route.last_source, *source).value_or(*source) != *source)
    return NetworkChange::NewAddress;
  return existed ? std::nullopt : std::optional(NetworkChange::RouteBack);
}

void AddressMonitor::look_again_later() {
  if (is_told() && !is_unsure_) return timer_.stop();
  timer_.start(is_unsure_ ? rules_.min_interval : rules_.keep_alive_udp, [this] { check(); });
}

}  // namespace gm::tr114
