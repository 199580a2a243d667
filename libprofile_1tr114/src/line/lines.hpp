/// @file
/// All lines of a user agent: it keeps them registered, and tells calls how to reach the network.
#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "gm/platform/state_store.hpp"
#include "gm/sip/stack.hpp"
#include "gm/tr114/line.hpp"
#include "line/address_monitor.hpp"
#include "line/dialog_routes.hpp"
#include "line/emergency_routes.hpp"
#include "line/feedback.hpp"
#include "line/line_table.hpp"
#include "line/message_summaries.hpp"

namespace gm::tr114 {

/// They run in the middle of a transition, also inside a call on Lines: they may queue an event, send and use
/// the const functions of Lines, but must not change or destroy it.
struct LineHandlers {
  std::function<void(const RegistrationEvent&)> on_event;
  /// The network has rejected this identity, and its calls are to be ended (REG-8).
  std::function<void(LineId)> end_calls;
  /// The device's addresses may have changed. Lines::has_address() says whether a call has lost its own.
  std::function<void()> on_addresses_changed;
  /// route_in_dialog() or emergency_targets() may now give another answer: a line has a new flow or public
  /// address, DNS has named other proxies, or a route to a proxy has come or gone.
  std::function<void()> on_routes_changed;
  /// The size of the INVITE that a call on this UDP route would send, in compact form and with its Via and
  /// credentials. It must send nothing, and must leave the route's nonce count as it is (NET-4).
  std::function<std::size_t(const LineRoute&)> invite_bytes;
  /// A NOTIFY of a line's subscription to its message summary has come, and has had its 200.
  std::function<void(LineId, const sip::MessageView&)> on_message_summary;
};

/// It puts the parts together and passes each request to the one whose job it is:
///
///     LineTable        the ids, accounts and lifetime of the lines; each is a Registration
///     Locator          which proxies DNS names
///     ProxyChooser     in which order they are tried
///     Flows            how a flow to one is opened
///     AddressMonitor   when our own address or route changes
///     Feedback         what the responses to calls say of a registration
///     DialogRoutes     which flow a dialog takes when its own is lost
///     EmergencyRoutes  where an emergency call can go
///     MessageSummaries the lines' subscriptions to their voice mail
class Lines {
 public:
  /// Checks the configuration, and sends nothing. The stack must outlive the result; the store is used only
  /// here. The stack's StackOptions::sources should be what sources() returns. With `needs_global_numbers`, a
  /// line whose number has no global form is refused (CALL-1).
  static Result<std::unique_ptr<Lines>> create(sip::Stack& stack, StateStore& store, NetworkConfig network,
                                               const RegistrationRules& rules, RegistrationPolicy policy,
                                               LineHandlers handlers, bool needs_global_numbers);

  /// Whose requests the stack is to take (REG-10).
  static sip::Sources sources(const NetworkConfig& network) {
    return network.accept_any_source ? sip::Sources::Any : sip::Sources::FlowAddresses;
  }

  // For the application.

  /// Registration starts from the loop. A number that is bad, or is another line's, is an error.
  Result<LineId> add(const LineConfig& config);
  /// The line keeps its id. With new credentials it registers at once, whatever it was waiting for. With a
  /// new number it deregisters the old one first. A line that is switched off stays off.
  Result<> update(LineId line, const LineConfig& config);
  /// Deregisters. The id is stale at once; its last event, Unregistered, may come later.
  Result<> remove(LineId line);
  /// Deregisters, and keeps the line until register_now().
  Result<> unregister(LineId line);
  /// Switches the line on, and registers or refreshes as soon as the wait after a 403 or a Retry-After
  /// allows.
  Result<> register_now(LineId line);
  /// Every line registers again on a new flow (REG-11). With `bind`, that replaces NetworkConfig::bind.
  void address_changed(std::optional<IpAddress> bind = {});
  /// Deregisters every line, which destroying this object does not. `done` runs from the loop within
  /// RegistrationRules::shutdown_limit, and may destroy anything. No line can be added afterwards.
  void shut_down(std::function<void()> done);

  std::vector<LineId> ids() const;
  Result<LineStatus> status(LineId line) const;
  bool is_registered(LineId line) const;
  const NetworkConfig& network() const { return settings_.network; }

  // For provisioning. A line keeps its id; the caller sees to it that no call is in the way.

  /// Adds a line that is off, and has no number.
  LineId reserve();
  /// For as long as `provisioning` exists, update() refuses these lines.
  void put_under_provisioning(std::vector<LineId> lines, std::weak_ptr<const void> provisioning);
  const Accounts& accounts() const { return table_.accounts(); }
  /// Those lines deregister, and start again.
  void change_accounts(const Accounts& changed);
  /// Whether change_network() would take these. NetworkConfig::bind stays as it is in both functions.
  Result<> check_network(NetworkConfig candidate, const RegistrationRules& rules) const;
  /// Every line deregisters, and starts again in the next network. After an error nothing has changed.
  Result<> change_network(NetworkConfig next, RegistrationRules rules, Accounts changed);

  // For calls.

  /// The route for a new call. The error is Errc::NotFound for a stale id, and Errc::InvalidState, with the
  /// reason, if the line is not registered or is leaving a proxy that refuses calls.
  Result<LineRoutePtr> route(LineId line);
  /// The route on which a dialog that has used `route` sends from now on (CALL-12). That is `route` itself
  /// while its flow is sound, also after the line has moved, and while there is nothing better. Otherwise the
  /// dialog takes the result's flow and refreshes its target, with new media if local_address() differs.
  LineRoutePtr route_in_dialog(const LineRoutePtr& route) { return dialog_routes_.next(route); }
  /// The same for a CANCEL, which only the INVITE's own proxy understands.
  LineRoutePtr route_to_same_proxy(const LineRoutePtr& route) {
    return dialog_routes_.next_to_same_proxy(route);
  }
  /// False only if the address is known not to be the device's any more.
  bool has_address(const IpAddress& address) const { return flows_.has_address(address); }

  // For emergency calls (CALL-13). `line` may be no line's id.

  /// Resolves afresh, and lets lines that are down try to register, without adding to their back-off. Call it
  /// before each attempt: it keeps its own pace. LineHandlers::on_routes_changed tells of any news.
  void prepare_emergency_call(LineId line);
  /// Every address at which the call can try, best first.
  std::vector<EmergencyTarget> emergency_targets(LineId line) const {
    return emergency_routes_.targets(line);
  }
  /// The route to one of them, which is registered if any line is registered there.
  Result<LineRoutePtr> emergency_route(LineId line, const ProxyTarget& proxy) {
    return emergency_routes_.route(line, proxy);
  }

  // For what comes from the network.

  /// The route of the line that a request outside a dialog is for, or null if it is for none.
  LineRoutePtr route_for(const sip::MessageView& request, const sip::Flow& flow) const;
  /// Offer it each request that no call has taken. It takes the NOTIFYs of the lines' subscriptions and
  /// returns true.
  bool receive(sip::IncomingRequest& request);
  /// Show it every response that the stack's inbound filter accepts. It reads `received` and `rport` (REG-11)
  /// and looks for a restoration 504 (REG-9). It acts later, from the loop.
  void observe(const sip::MessageView& response, const sip::Flow& flow) { feedback_.observe(response, flow); }
  /// Tell it of each failure response to a request on `route`. A restoration 504 leads to a new registration
  /// (REG-9), and then the result is true. A response that sends an INVITE to another proxy moves the line
  /// too (DNS-3).
  bool note_response(const LineRoute& route, const sip::MessageView& response) {
    return feedback_.note_response(route, response);
  }
  /// Tell it of each request on `route` that has had no response. It learns of broken flows by itself.
  void note_timeout(const LineRoute& route, sip::Method method) { feedback_.note_timeout(route, method); }

 private:
  Lines(sip::Stack& stack, RegistrationSettings settings, LineHandlers handlers, bool needs_global_numbers);

  void answer(Registration& line, Registration::Reported);
  void answer(Registration& line, Registration::RoundDue) const;
  void answer(Registration& line, Registration::Bound) const;
  void answer(Registration& line, Registration::BindingKept);
  void answer(Registration& line, Binding::Notified notice) const;
  void answer(Registration& line, Registration::AddressGone);
  void answer(Registration& line, Registration::Deregistered notice);

  void on_event(Registration& line);
  void on_binding_changed(const Registration& line);
  void on_located();
  void on_network_change(NetworkChange change);
  Result<Account> usable_account(const LineConfig& config, LineId line) const;
  bool needs_tcp(const Registration& registering) const;

  sip::Stack& stack_;
  RegistrationSettings settings_;
  const LineHandlers handlers_;
  const bool needs_global_numbers_;
  bool shutting_down_ = false;
  std::vector<LineId> provisioned_;
  std::weak_ptr<const void> provisioning_;

  Flows flows_;
  Locator locator_;
  ProxyChooser chooser_;
  RegisterQueue queue_;
  LineTable table_;
  AddressMonitor monitor_;
  Feedback feedback_;
  DialogRoutes dialog_routes_;
  EmergencyRoutes emergency_routes_;
  MessageSummaries message_summaries_;
};

}  // namespace gm::tr114
