/// @file
/// A line's subscription to the `reg` event, whose documents it puts in order (REG-8, RFC 3680).
#pragma once

#include <functional>

#include "registration/line_subscription.hpp"
#include "xml/xml.hpp"

namespace gm::tr114 {

class RegEvent {
 public:
  /// `on_reginfo` gets each document that is news, and may destroy this object.
  RegEvent(sip::Stack& stack, const RegistrationRules& rules, const ProxyChooser& chooser,
           std::function<void(const xml::Element&)> on_reginfo);

  // These are as in LineSubscription.
  void set_route(LineRoutePtr route) { subscription_.set_route(std::move(route)); }
  void subscribe() { subscription_.subscribe(); }
  bool receive(sip::IncomingRequest& request) { return subscription_.receive(request); }
  bool active() const { return subscription_.active(); }

 private:
  void on_notify(const sip::MessageView& notify);

  sip::Stack& stack_;
  std::function<void(const xml::Element&)> on_reginfo_;
  std::optional<std::uint32_t> version_;
  LineSubscription subscription_;
};

}  // namespace gm::tr114
