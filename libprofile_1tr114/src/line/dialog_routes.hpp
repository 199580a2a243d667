/// @file
/// Which flow a dialog takes when its own has broken or lost its address (CALL-12).
#pragma once

#include "line/line_table.hpp"

namespace gm::tr114 {

/// Both functions return `route` itself while its flow is sound, and while there is nothing better. Of a
/// route whose flow is known to be broken, only `line` and `flow` need be set, and the line may have been
/// removed.
class DialogRoutes {
 public:
  DialogRoutes(EventLoop& loop, const RegistrationRules& rules, const LineTable& table,
               const Locator& locator, const ProxyChooser& chooser, Flows& flows)
      : loop_(loop), rules_(rules), table_(table), locator_(locator), chooser_(chooser), flows_(flows) {}

  /// The line's route, wherever it is registered now. A dialog on a sound flow stays when the line moves
  /// (DNS-2).
  LineRoutePtr next(const LineRoutePtr& route);
  /// The same, but never to another proxy, which would not know the transaction that a CANCEL is for.
  LineRoutePtr next_to_same_proxy(const LineRoutePtr& route);

 private:
  bool must_take(const LineRoute& route, const LineRoute& registered) const;
  bool is_about_to_register(LineId line) const;
  LineRoutePtr from_present_address(const LineRoutePtr& route, bool any_proxy);
  LineRoutePtr to_next_proxy_in_turn(const LineRoute& route, const LineRoutePtr& registered);
  LineRoutePtr to_responding_proxy(const LineRoute& route);
  LineRoutePtr moved(const LineRoute& route, const ProxyTarget& proxy, const sip::Flow& flow) const;
  ProxyTarget proxy_of(const LineRoute& route) const;

  EventLoop& loop_;
  const RegistrationRules& rules_;
  const LineTable& table_;
  const Locator& locator_;
  const ProxyChooser& chooser_;
  Flows& flows_;
};

}  // namespace gm::tr114
