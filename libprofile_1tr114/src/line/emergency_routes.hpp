/// @file
/// Where an emergency call can go, whatever its line is waiting for (CALL-11, CALL-13).
#pragma once

#include <vector>

#include "line/line_table.hpp"

namespace gm::tr114 {

/// One address at which an emergency call can try.
struct EmergencyTarget {
  ProxyTarget proxy;
  bool registered = false;  ///< A line is registered there, and the call would use that registration.
  Duration barred_for{0};   ///< What is left of the Retry-After with which the proxy refused a call.
};

/// In all functions, `caller` is the line on which the call was dialled. It may be no line's id.
class EmergencyRoutes {
 public:
  EmergencyRoutes(EventLoop& loop, const RegistrationRules& rules, const LineTable& table, Locator& locator,
                  ProxyChooser& chooser, Flows& flows);

  /// Resolves afresh, and lets lines that are down try to register, without adding to their back-off.
  void prepare(LineId caller);
  /// Call it at the end of each of the locator's searches.
  void on_located();

  /// Every known address to which the device has a route, best first: where `caller` is registered, where
  /// other lines are, and then the rest by DNS-2, those that failed lately last. It may be empty.
  std::vector<EmergencyTarget> targets(LineId caller) const;
  /// The route of a line that is registered at `proxy`, `caller`'s by preference, or else an unregistered
  /// one.
  Result<LineRoutePtr> route(LineId caller, const ProxyTarget& proxy);

 private:
  std::vector<const Registration*> lines_for(LineId caller) const;
  void resolve_soon();

  EventLoop& loop_;
  const RegistrationRules& rules_;
  const LineTable& table_;
  Locator& locator_;
  ProxyChooser& chooser_;
  Flows& flows_;

  std::optional<TimePoint> last_prepared_;
  std::optional<TimePoint> last_resolved_;
  Timer resolve_timer_;
};

}  // namespace gm::tr114
