/// @file
/// Notices that the device's addresses or its routes to the proxies have changed (REG-11).
#pragma once

#include <functional>
#include <map>
#include <memory>
#include <span>

#include "locate/flows.hpp"
#include "registration/network_change.hpp"

namespace gm::tr114 {

/// It takes the platform's word where there is a watch on addresses, and otherwise looks for itself as often
/// as a UDP flow gets keep-alives.
class AddressMonitor {
 public:
  AddressMonitor(Platform& platform, const Flows& flows, const RegistrationRules& rules,
                 std::function<void(NetworkChange)> on_change);

  /// From now on it watches the routes to these proxies. Returns whether one of them is new.
  bool set_proxies(std::span<const ProxyTarget> proxies);
  /// Looks now, and tells of a change if it finds one.
  void check();
  /// Looks now, and tells of at least `known`.
  void report(NetworkChange known);
  /// Whether the platform tells of changes, so that there is no need to look before each call.
  bool is_told() const { return watch_ != nullptr; }

 private:
  struct Route {
    bool exists = false;
    std::optional<IpAddress> last_source;  ///< Ours when the route last existed.
  };

  void look_again_later();
  std::optional<NetworkChange> look();
  std::optional<NetworkChange> update(const IpAddress& proxy, Route& route);

  const Flows& flows_;
  const RegistrationRules& rules_;
  std::function<void(NetworkChange)> on_change_;
  std::map<IpAddress, Route> routes_;
  bool is_unsure_ = false;  ///< The last look could not see every route.
  Timer timer_;
  std::unique_ptr<AddressWatch> watch_;
};

}  // namespace gm::tr114
