#include "line/dialog_routes.hpp"

#include <algorithm>

#include "line/implicit_registration.hpp"

namespace gm::tr114 {
namespace {

/// Whether both are addresses of one proxy.
bool is_same_proxy(const ProxyTarget& a, const ProxyTarget& b) {
  return a.address == b.address || (!a.host.empty() && iequals(a.host, b.host));
}

}  // namespace

LineRoutePtr DialogRoutes::next(const LineRoutePtr& route) {
  if (LineRoutePtr registered = registered_route(table_, route->line)) {
    if (LineRoutePtr other = to_next_proxy_in_turn(*route, registered)) return other;
    return must_take(*route, *registered) ? registered : route;
  }
  // A network may refuse requests from an address that is not registered yet, and so end the dialog.
  if (route->registered && is_about_to_register(route->line)) return route;
  if (LineRoutePtr other = to_responding_proxy(*route)) return other;
  if (LineRoutePtr other = to_next_proxy_in_turn(*route, nullptr)) return other;
  return from_present_address(route, /*any_proxy=*/true);
}

LineRoutePtr DialogRoutes::next_to_same_proxy(const LineRoutePtr& route) {
  LineRoutePtr registered = registered_route(table_, route->line);
  if (!registered || !is_same_proxy(proxy_of(*route), registered->proxy)) {
    return from_present_address(route, /*any_proxy=*/false);
  }
  return must_take(*route, *registered) ? registered : route;
}

/// Whether a dialog on `route` must move to the route on which its line is registered now.
bool DialogRoutes::must_take(const LineRoute& route, const LineRoute& registered) const {
  if (route.is_stub()) return true;
  if (route.flow == registered.flow) {
    // On the same flow, a new connection or NAT mapping calls for a target refresh. An unregistered route
    // never learnt its public address, so there is nothing to compare.
    return route.local != registered.local ||
           (route.registered && route.public_address != registered.public_address);
  }
  // On another flow the dialog stays for as long as its own flow and its own address are good.
  const IpAddress& ours = route.local.address;
  const IpAddress& registered_from = registered.local.address;
  const bool flow_broke = route.health->failed() || !route.flow.usable() || route.flow.local() != route.local;
  const bool address_replaced = ours.family() == registered_from.family() && ours != registered_from &&
                                flows_.source_for(route.flow.remote().address) != ours;
  return flow_broke || address_replaced || !flows_.has_address(ours);
}

bool DialogRoutes::is_about_to_register(LineId line) const {
  const Registration* found = table_.find(line);
  if (found == nullptr || found->latest().cause != RegistrationCause::AddressChanged) return false;
  return found->next_attempt().value_or(loop_.now()) <= loop_.now() + rules_.min_interval;
}

/// A broken connection is made anew by the next message, so only a lost address calls for another flow.
LineRoutePtr DialogRoutes::from_present_address(const LineRoutePtr& route, bool any_proxy) {
  if (flows_.has_address(route->local_address())) return route;

  const ProxyTarget own = proxy_of(*route);
  std::vector<ProxyTarget> proxies{own};
  for (const bool same : {true, false}) {
    std::ranges::copy_if(
        locator_.last_known_targets(), std::back_inserter(proxies),
        [&](const ProxyTarget& other) { return is_same_proxy(own, other) == same && (same || any_proxy); });
  }
  for (const ProxyTarget& proxy : proxies) {
    const bool is_own = proxy.address == own.address;
    const auto flow = flows_.open(is_own ? ProxyTarget{route->flow.remote(), route->flow.protocol()} : proxy);
    if (flow) return moved(*route, proxy, *flow);
  }
  return route;
}

/// A line may not learn for many minutes that its UDP proxy has fallen silent, so a BYE that has had no
/// answer tries the known addresses in turn by itself. The result is null for any other request, since a
/// proxy at which the line is not registered may refuse it and so end the call.
LineRoutePtr DialogRoutes::to_next_proxy_in_turn(const LineRoute& route, const LineRoutePtr& registered) {
  if (!route.call_is_gone || route.flow.reliable() || !flows_.has_address(route.local_address()))
    return nullptr;

  // A registered line has found a proxy that works, so the addresses that failed it get no turn.
  std::vector<ProxyTarget> turns;
  std::ranges::copy_if(locator_.last_known_targets(), std::back_inserter(turns),
                       [&](const ProxyTarget& proxy) {
                         return !registered || proxy.address == registered->proxy.address ||
                                !chooser_.failed_lately(proxy.address);
                       });
  // Addresses sort by family first, so the next turn is another machine's.
  std::ranges::sort(turns, {}, &ProxyTarget::address);
  const auto last = std::ranges::find(turns, route.flow.remote(), &ProxyTarget::address);
  if (last == turns.end() && registered) return nullptr;
  if (last != turns.end()) std::rotate(turns.begin(), last + 1, turns.end());

  for (const ProxyTarget& proxy : turns) {
    if (registered && proxy.address == registered->proxy.address) return registered;
    if (const auto flow = flows_.open(proxy)) return moved(route, proxy, *flow);
  }
  return nullptr;
}

/// The dialog's own proxy has failed, and the line cannot register. If another proxy at least answers, it is
/// the only way left, even within its Retry-After (DNS-3). Otherwise the result is null.
LineRoutePtr DialogRoutes::to_responding_proxy(const LineRoute& route) {
  if (!route.is_stub() && !route.health->failed()) return nullptr;
  const auto& responding = chooser_.last_to_respond();
  if (!responding || *responding == proxy_of(route).address) return nullptr;
  const auto known = locator_.last_known_targets();
  const auto proxy = std::ranges::find(known, *responding, &ProxyTarget::address);
  if (proxy == known.end()) return nullptr;
  const auto flow = flows_.open(*proxy);
  return flow ? moved(route, *proxy, *flow) : nullptr;
}

LineRoutePtr DialogRoutes::moved(const LineRoute& route, const ProxyTarget& proxy,
                                 const sip::Flow& flow) const {
  auto result = std::make_shared<LineRoute>(route);
  result->registered = false;
  result->set_flow(proxy, flow, keep_alive_for(flow.protocol(), rules_));
  return result;
}

ProxyTarget DialogRoutes::proxy_of(const LineRoute& route) const {
  if (!route.is_stub()) return route.proxy;
  const auto known = locator_.last_known_targets();
  const auto found = std::ranges::find(known, route.flow.remote(), &ProxyTarget::address);
  return found != known.end() ? *found : ProxyTarget{route.flow.remote(), route.flow.protocol()};
}

}  // namespace gm::tr114
