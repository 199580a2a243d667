/// @file
/// All lines of a user agent: it keeps them registered, and tells calls how to reach the network.
#pragma once

#include <functional>
#include <map>
#include <memory>
#include <vector>

#include "gm/platform/state_store.hpp"
#include "gm/sip/stack.hpp"
#include "gm/tr114/line.hpp"
#include "registration/route.hpp"

namespace gm::tr114 {

struct LineContext;
class Registration;

/// They run in the middle of a transition, also inside a call on Lines: they may queue an event, send and use
/// the const functions of Lines, but must not change or destroy it.
struct LineHandlers {
  std::function<void(const RegistrationEvent&)> on_event;
  /// REG-8: the network has rejected this identity, and its calls are to be ended.
  std::function<void(LineId)> end_calls;
  /// The device's addresses may have changed. Lines::has_address() says whether a call has lost its own.
  std::function<void()> on_addresses_changed;
  /// route_in_dialog() or emergency_targets() may now give another answer: a line has a new flow or public
  /// address, DNS has named other proxies, or a route to a proxy has come or gone.
  std::function<void()> on_routes_changed;
  /// The size of the INVITE that a call on this UDP route would send, in compact form and with its Via and
  /// credentials. It must send nothing, and must leave the route's nonce count as it is (NET-4).
  std::function<std::size_t(const LineRoute&)> invite_bytes;
};

/// One address at which an emergency call can try.
struct EmergencyTarget {
  ProxyTarget proxy;
  bool registered = false;  ///< A line is registered there, and the call would use that registration.
  Duration barred_for{0};   ///< What is left of the proxy's Retry-After.
};

/// A LineConfig that has been checked.
struct Account {
  std::string user;       ///< As global_number() gives it. It may be empty if the line is not enabled.
  std::string domain;     ///< Of the identity, if that is not the service domain.
  std::string auth_user;  ///< Empty means `user`.
  std::string password;
  bool enabled = true;
  friend bool operator==(const Account&, const Account&) = default;
};
using Accounts = std::map<LineId, Account>;

class Lines {
 public:
  /// Checks the configuration, and sends nothing. The stack must outlive the result; the store is used only
  /// here. The stack's StackOptions::sources should be what sources() returns.
  static Result<std::unique_ptr<Lines>> create(sip::Stack& stack, StateStore& store, NetworkConfig network,
                                               const RegistrationRules& rules, RegistrationPolicy policy,
                                               LineHandlers handlers);
  /// Sends nothing: see shut_down().
  ~Lines();

  /// REG-10.
  static sip::Sources sources(const NetworkConfig& network) {
    return network.accept_any_source ? sip::Sources::Any : sip::Sources::FlowAddresses;
  }

  // For the application.

  /// Registration starts from the loop. A number that is bad, or is another line's, is an error.
  Result<LineId> add(const LineConfig& config);
  /// Deregisters. The id is stale at once; its last event, Unregistered, may come later.
  Result<> remove(LineId line);
  /// Deregisters, and keeps the line until register_now().
  Result<> unregister(LineId line);
  /// Switches the line on, and registers or refreshes as soon as REG-4 and Retry-After allow.
  Result<> register_now(LineId line);
  /// REG-11. With `bind`, that replaces NetworkConfig::bind.
  void address_changed(std::optional<IpAddress> bind = {});
  /// Deregisters every line. `done` runs from the loop within RegistrationRules::shutdown_limit, and may
  /// destroy anything. No line can be added afterwards.
  void shut_down(std::function<void()> done);

  std::vector<LineId> ids() const;
  Result<LineStatus> status(LineId line) const;
  bool is_registered(LineId line) const;
  const NetworkConfig& network() const;

  // For provisioning (changes.cpp). A line keeps its id; the caller sees to it that no call is in the way.

  /// Adds a line that is off, and has no number.
  LineId reserve();
  const Accounts& accounts() const { return accounts_; }
  /// Those lines deregister, and start again.
  void change_accounts(const Accounts& changed);
  /// Both keep NetworkConfig::bind as it is.
  Result<> check_network(NetworkConfig candidate, const RegistrationRules& rules) const;
  /// Every line deregisters, and starts again in the next network. After an error nothing has changed.
  Result<> change_network(NetworkConfig next, RegistrationRules rules, Accounts changed);

  // For calls.

  /// Errc::NotFound for a stale id; Errc::InvalidState, with the reason, if the line is not registered.
  Result<LineRoutePtr> route(LineId line) const;
  /// The route on which a dialog that has used `route` sends from now on (CALL-12). That is `route` itself
  /// while its flow is sound, also after the line has moved, and while there is nothing better. Otherwise the
  /// dialog takes the result's flow and refreshes its target, with new media if local_address() differs.
  LineRoutePtr route_in_dialog(const LineRoutePtr& route);
  /// False only if the address is known not to be the device's any more.
  bool has_address(const IpAddress& address) const;
  /// Asks LineHandlers::invite_bytes again, as is due when a line's INVITEs have grown (NET-4).
  void review_transports();

  // For emergency calls (CALL-13). `line` may be no line's id.

  /// Resolves afresh, and lets lines that are down try to register, without adding to their back-off. Call it
  /// before each attempt: it keeps its own pace. LineHandlers::on_routes_changed tells of any news.
  void prepare_emergency_call(LineId line);
  /// Every known address to which the device has a route, best first: where `line` is registered, where other
  /// lines are, and then the rest by DNS-2, those that failed lately last. It may be empty.
  std::vector<EmergencyTarget> emergency_targets(LineId line);
  /// The route of a line that is registered at `proxy`, `line`'s by preference, or else an unregistered one.
  Result<LineRoutePtr> emergency_route(LineId line, const ProxyTarget& proxy);
  /// CALL-11: the line's route; else that of another line that is registered; else an unregistered one to the
  /// best proxy known. `line` may be no line's id. A line that is down tries to register now, as far as the
  /// rules allow. It fails if no proxy is known or can be reached: ask again after the next event.
  Result<LineRoutePtr> emergency_route(LineId line);
  /// The line that a request outside a dialog is for, or null (404). The result's flow is `flow`.
  LineRoutePtr route_for(const sip::MessageView& request, const sip::Flow& flow) const;

  /// Offer it each request first. It takes the NOTIFYs of the `reg` event and returns true.
  bool receive(sip::IncomingRequest& request);
  /// Show it every response that the stack's inbound filter accepts. It reads `received` and `rport` (REG-11)
  /// and looks for a restoration 504 (REG-9). It acts later, from the loop.
  void observe(const sip::MessageView& response, const sip::Flow& flow);
  /// Tell it of each failure response to a request on `route`. A restoration 504 leads to a new registration
  /// (REG-9), and then the result is true. A 305, or a 503 with Retry-After, to an INVITE moves the line
  /// (DNS-3).
  bool note_response(const LineRoute& route, const sip::MessageView& response);
  /// Likewise of a request that timed out. Broken flows need no telling.
  void note_timeout(const LineRoute& route, sip::Method method);
  /// Whether a proxy is known besides that of `route`.
  bool has_other_proxy(const LineRoute& route) const;

 private:
  explicit Lines(std::unique_ptr<LineContext> context);
  void start(LineId id, const Account& account);
  void retire(const Accounts& changed);
  std::vector<Registration*> in_leaving_order() const;
  Registration* find(LineId line) const;
  Registration* carrier_of(const LineRoute& route) const;
  Registration* addressee(const sip::MessageView& request, const sip::Flow& flow) const;
  void on_located();
  void sweep();

  std::unique_ptr<LineContext> context_;
  Accounts accounts_;
  std::vector<ProxyTarget> located_;
  std::uint64_t last_id_ = 0;
  bool shutting_down_ = false;
  std::vector<std::function<void()>> shut_down_done_;
  Timer sweep_timer_;
};

}  // namespace gm::tr114
