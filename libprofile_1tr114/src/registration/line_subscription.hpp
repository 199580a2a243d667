/// @file
/// A line's subscription to an event package of its own identity, renewed for as long as the network allows
/// (RFC 6665). Whatever becomes of it, the line stays registered.
#pragma once

#include <functional>

#include "gm/sip/subscription.hpp"
#include "locate/proxy_chooser.hpp"
#include "registration/route.hpp"

namespace gm::tr114 {

/// Destroying it sends nothing: the notifier ends it with the registration, or at the 481 to its next NOTIFY.
class LineSubscription {
 public:
  struct Package {
    std::string_view event;
    std::string_view body_type;
  };
  struct Handlers {
    /// It gets each NOTIFY, which has had its 200, and may destroy this object.
    std::function<void(const sip::MessageView&)> on_notify;
    /// A new subscription begins, whose NOTIFYs owe nothing to those before. It may be empty.
    std::function<void()> on_new_subscription{};
  };

  LineSubscription(sip::Stack& stack, const RegistrationRules& rules, const ProxyChooser& chooser,
                   Package package, Handlers handlers);

  /// Every later SUBSCRIBE takes this route. Call it before subscribe(), and after each refresh.
  void set_route(LineRoutePtr route) { route_ = std::move(route); }
  void subscribe();
  /// Replaces the subscription by a new one, which brings the full state, unless that is planned already.
  void renew();
  /// Takes a NOTIFY of the subscription, and returns whether it was one.
  bool receive(sip::IncomingRequest& request) { return subscriptions_.receive(request); }

  bool active() const { return subscriptions_.is_active(id_); }
  const LineRoutePtr& route() const { return route_; }

 private:
  void subscribe_again(Duration least);
  void on_end(const sip::SubscriptionEnd& end);

  Platform& platform_;
  const RegistrationRules& rules_;
  const ProxyChooser& chooser_;
  const Package package_;
  const Handlers handlers_;
  LineRoutePtr route_;
  sip::Subscriptions subscriptions_;
  sip::SubscriptionId id_;
  TimePoint began_;
  Duration pause_{0};  ///< The wait before the next subscription. It grows while they keep ending early.
  Timer timer_;
};

}  // namespace gm::tr114
