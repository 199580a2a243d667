/// @file
/// A line's subscription to the `reg` event (REG-8, RFC 3680). Whatever becomes of it, the line stays
/// registered.
#pragma once

#include <functional>

#include "gm/sip/subscription.hpp"
#include "locate/proxy_chooser.hpp"
#include "registration/route.hpp"
#include "xml/xml.hpp"

namespace gm::tr114 {

class RegEvent {
 public:
  /// `on_reginfo` gets each document that is news, and may destroy this object. Destroying it sends nothing:
  /// the notifier ends the subscription with the registration, or at the 481 to its next NOTIFY.
  RegEvent(sip::Stack& stack, const RegistrationRules& rules, const ProxyChooser& chooser,
           std::function<void(const xml::Element&)> on_reginfo);

  /// Subscribes, if the profile wants that.
  void start();
  /// Every later SUBSCRIBE takes this route. Call it before start(), and after each refresh.
  void follow(LineRoutePtr route) { route_ = std::move(route); }
  /// Takes a NOTIFY of the subscription, and returns whether it was one.
  bool receive(sip::IncomingRequest& request) { return subscriptions_.receive(request); }
  bool active() const { return subscriptions_.is_active(id_); }

 private:
  void subscribe();
  void subscribe_again(Duration least);
  void on_notify(const sip::MessageView& notify);
  void on_end(const sip::SubscriptionEnd& end);

  sip::Stack& stack_;
  const RegistrationRules& rules_;
  const ProxyChooser& chooser_;
  std::function<void(const xml::Element&)> on_reginfo_;
  LineRoutePtr route_;
  sip::Subscriptions subscriptions_;
  sip::SubscriptionId id_;
  std::optional<std::uint32_t> version_;
  TimePoint began_;
  Duration pause_{0};  ///< The wait before the next subscription. It grows while they keep ending early.
  Timer timer_;
};

}  // namespace gm::tr114
