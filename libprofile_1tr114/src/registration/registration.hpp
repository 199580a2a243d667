/// @file
/// The machine that keeps one line registered. docs/registration.md explains each arrow.
///
///           register_now            it is due
///     Off ---------------> Waiting -----------> Registering
///                           ^   ^                    |
///                           |   +-- 200, or failure -+
///                           |
///                           +-- no longer -- Implicit <-- another line's 200 names us
///
///     any -- deregister --> Deregistering -- answer, or time limit --> Off
///
/// Beside its phase, a line has a binding or none: a refresh or a move runs through the same phases while the
/// line stays registered.
#pragma once

#include <memory>
#include <optional>

#include "registration/binding.hpp"
#include "registration/network_change.hpp"
#include "registration/pace.hpp"
#include "registration/reginfo.hpp"
#include "registration/register_round.hpp"

namespace gm::tr114 {

class Registration {
 public:
  enum class Phase : std::uint8_t { Off, Waiting, Registering, Implicit, Deregistering };

  /// All must be set. They may call this line and others, but must not destroy any.
  struct Handlers {
    /// latest() has changed. The application is to hear of it.
    std::function<void(Registration&)> on_event;
    /// The binding was refreshed, perhaps with other routes, identities or a new public address.
    std::function<void(Registration&)> on_refreshed;
    std::function<void(Registration&, const xml::Element&)> on_reginfo;
    /// The flow has failed because its address is gone. The owner answers with on_network_change().
    std::function<void()> on_address_gone;
    std::function<void()> on_deregistered;
    /// Another line whose binding includes this one, or null (REG-7).
    std::function<const Registration*(const Registration&)> find_registering_line;
    /// Whether an INVITE on this line's UDP binding would not fit one datagram (NET-4).
    std::function<bool(const Registration&)> needs_tcp;
  };

  /// The line is switched on, and waits for register_now(). All references must outlive it.
  Registration(sip::Stack& stack, const RegistrationSettings& settings, Locator& locator,
               ProxyChooser& chooser, Flows& flows, RegisterQueue& queue, LineIdentity identity,
               sip::Credentials credentials, const Handlers& handlers);

  // The application's wishes.
  /// Undoes deregister() or switch_off(), and sends nothing yet.
  void switch_on();
  /// Begins a round as soon as the rules allow.
  void register_now();
  /// Removes our own Contact, and stays off (REG-6).
  void deregister();
  /// For a line that has not started: it stays off, and there is no event.
  void switch_off();

  // News from the device and from DNS.
  void on_network_change(NetworkChange change);
  void on_located() { round_.on_located(); }

  // News from calls.
  /// A line that is down tries one more round, whose failure leaves its back-off as it was (CALL-13). With
  /// `answering`, that proxy is known to be alive, and no other is waited for.
  void register_for_emergency(bool is_calling_line, const std::optional<ProxyTarget>& answering = {});
  /// A request met trouble that a lost registration would explain, so the line finds out by a refresh.
  void refresh_early();
  /// Registers at another proxy, and keeps the binding if none takes it (DNS-3).
  void move_to_other_proxy();
  /// Nothing came back from the proxy for an INVITE, so the line leaves it.
  void on_proxy_silent(bool for_emergency);
  /// The network has lost our registration and says so with a 504, so the line starts afresh (REG-9).
  void reregister_after_network_restoration();
  /// Moves a UDP binding to TCP if Handlers::needs_tcp says so, and returns whether it sets out to (NET-4).
  bool try_tcp_if_needed();

  // News from the `reg` event (REG-8), and from other lines (REG-7).
  void follow(const BindingNews& news);
  /// The line is registered through the binding of `registering`, and sends nothing itself.
  void join_implicit_registration(const Registration& registering);
  /// The binding of `registering` is gone, or no longer includes this line.
  void leave_implicit_registration(const Registration& registering);

  const LineIdentity& identity() const { return identity_; }
  Phase phase() const { return phase_; }
  /// Whether the application wants it registered.
  bool wanted() const { return wanted_; }
  bool registered() const { return latest_.state == RegistrationState::Registered; }
  /// Whether it has been switched on, and has not had register_now() since.
  bool awaits_start() const {
    return phase_ == Phase::Off && latest_.state == RegistrationState::Registering;
  }
  bool is_moving() const;
  /// Whether a REGISTER of its own is under way.
  bool awaits_response() const { return round_.waits_for().has_value(); }
  const RegistrationEvent& latest() const { return latest_; }
  /// When the next REGISTER is due, unless one is under way or none is planned.
  std::optional<TimePoint> next_attempt() const;
  LineCounters counters() const;

  /// Its own binding, or null. While the line tries TCP it has one before it reports that it is registered.
  Binding* binding() { return binding_.get(); }
  const Binding* binding() const { return binding_.get(); }
  /// The route of a binding that the line has left. The network may use that until it expires.
  const LineRoutePtr& former_route() const { return former_route_; }
  /// A route for a flow on which the line is not registered.
  LineRoute unregistered_route(const ProxyTarget& proxy, const sip::Flow& flow) const;

 private:
  /// The round that is due next, or is under way.
  struct Plan {
    Trigger trigger = Trigger::Timer;
    RoundOptions options{};
    /// Set for an extra round, whose failure does not count: when the regular round is due.
    std::optional<TimePoint> regular_due{};
  };

  void enter(Phase phase);
  void wait(Duration delay, Plan plan);
  void bring_forward(Plan plan);
  void interrupt_round(Plan plan);
  Plan extra_round(Trigger trigger, RoundOptions options) const;
  void begin_round();

  void on_outcome(Granted granted);
  void on_outcome(RegisterRound::Failed failed);
  void on_outcome(RegisterRound::BindingVoid lost);
  void on_outcome(const RegisterRound::ConnectionFailed& failed);
  void on_outcome(RegisterRound::TcpRefused);
  void remove_udp_contact(const LineRoute& udp);
  void announce_binding();

  void on_binding_event(const Binding::Event& event);
  void on_flow_failure(const Error& error, bool for_emergency = false);
  void review_binding_after(NetworkChange change);
  void retry_after(NetworkChange change);
  void lose_registration(RegistrationEvent loss, Duration delay = {}, RoundOptions options = {});
  void drop_binding();
  void forget_former_route();
  void stay_off(RegistrationCause cause, std::string detail);
  void finish_deregistering();

  void report(RegistrationState state, RegistrationEvent event);
  void log(LogLevel level, std::string_view text) const;
  TimePoint now() const { return stack_.platform().loop().now(); }

  sip::Stack& stack_;
  const RegistrationSettings& settings_;
  const Locator& locator_;
  ProxyChooser& chooser_;
  const Flows& flows_;
  const Handlers& handlers_;
  const LineIdentity identity_;

  Backoff backoff_;
  Pace pace_;
  RegisterClient client_;
  RegisterRound round_;

  Phase phase_ = Phase::Off;
  bool wanted_ = true;
  Plan plan_;
  TimePoint due_;  ///< When the phase Waiting ends.
  Timer timer_;
  RegistrationEvent latest_;
  LineCounters counters_;

  std::unique_ptr<Binding> binding_;
  std::optional<IpAddress> source_;  ///< Our address on the route to the binding's proxy, while there is one.
  Timer announce_timer_;             ///< It runs while the event for a new binding is held back.
  Timer tcp_retry_timer_;            ///< It runs while TCP has failed too lately to be tried again.
  unsigned tcp_failures_ = 0;
  std::optional<Endpoint> last_proxy_;
  TimePoint implicit_since_;
  LineRoutePtr former_route_;
  Timer former_route_timer_;
};

}  // namespace gm::tr114
