/// @file
/// One Contact that the registrar has granted, for as long as it stays on one flow (RFC 3261 10.2.1). It
/// watches for everything that can end it, and tells its owner.
#pragma once

#include <functional>
#include <variant>

#include "registration/grant.hpp"
#include "registration/identity.hpp"
#include "registration/nat_probe.hpp"
#include "registration/reg_event.hpp"
#include "registration/route.hpp"

namespace gm::tr114 {

/// Its route's keep-alives, its NAT probe and its subscription end with it. Destroying it sends nothing.
class Binding {
 public:
  struct Expired {};
  struct FlowFailed {
    Error error;
  };
  /// The NAT has given the flow another public address or port, or may have (REG-11).
  struct MappingChanged {
    bool is_certain = true;  ///< A response has shown it. An unanswered probe only suggests it.
  };
  /// The network has lost the registration, and says so with a 504 (REG-9).
  struct RestorationAsked {};
  /// A NOTIFY of the `reg` event has brought this document (REG-8).
  struct Notified {
    const xml::Element* reginfo;
  };
  using Event = std::variant<Expired, FlowFailed, MappingChanged, RestorationAsked, Notified>;

  /// `route` has the line's names and credentials; the rest comes from `granted`. `on_event` runs from the
  /// loop or from receive(), and may destroy the binding.
  Binding(sip::Stack& stack, const RegistrationSettings& settings, const ProxyChooser& chooser,
          const Granted& granted, LineRoute route, std::function<void(const Event&)> on_event);

  /// Whether `granted` is for the same Contact on the same flow.
  bool is_refreshed_by(const Granted& granted) const;
  /// Each 200 replaces all that the one before said (REG-10).
  void refresh(const Granted& granted, LineRoute route);
  /// Lets it expire after `left`, if that is sooner than it would, and returns whether it is.
  bool shorten(std::chrono::seconds left);
  /// The network has deregistered that identity, so the binding no longer includes it.
  void exclude(const LineIdentity& identity);
  /// Takes our address on the route to its proxy as it is now. Returns whether that route has come, gone or
  /// changed.
  bool note_source(const Result<IpAddress>& source);
  /// Subscribes to the `reg` event, if the profile wants that.
  void subscribe() {
    if (rules_.subscribe_reg_event) reg_event_.subscribe();
  }

  /// Takes a NOTIFY of its subscription, and returns whether it was one.
  bool receive(sip::IncomingRequest& request) { return reg_event_.receive(request); }
  /// Reads our public address from a response on its flow. It sends nothing and tells its owner later.
  void read_via(const sip::MessageView& response);
  /// Looks whether a response on its flow asks for restoration. It sends nothing and tells its owner later.
  void read_status(const sip::MessageView& response);

  const LineRoutePtr& route() const { return route_; }
  const Grant& grant() const { return grant_; }
  /// Our Contact URI as we sent it.
  const std::string& contact() const { return contact_; }
  TimePoint since() const { return since_; }
  TimePoint refresh_at() const { return refresh_at_; }
  TimePoint expires() const { return expires_; }
  bool subscribed() const { return reg_event_.active(); }
  /// Whether P-Associated-URI lists that identity (RFC 7315 4.1).
  bool includes(const LineIdentity& identity) const;

 private:
  void expire_after(std::chrono::seconds span);
  void tell(const Event& event) const;
  TimePoint now() const { return stack_.platform().loop().now(); }

  sip::Stack& stack_;
  const RegistrationRules& rules_;
  std::function<void(const Event&)> on_event_;
  const std::string contact_;
  const TimePoint since_;

  Grant grant_;
  LineRoutePtr route_;
  Endpoint public_address_;  ///< As the latest response showed it. The route has that of the latest 200.
  std::optional<IpAddress> source_;  ///< Our address on the route to the proxy, while there is a route.
  TimePoint refresh_at_;
  TimePoint expires_;

  sip::FlowWatch watch_;
  Timer expiry_timer_;
  Timer mapping_timer_;
  Timer restoration_timer_;
  NatProbe probe_;
  RegEvent reg_event_;
};

}  // namespace gm::tr114
