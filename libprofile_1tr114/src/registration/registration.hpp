/// @file
/// Keeps one line registered. It owns these parts and acts on what each returns:
///
///     RoundSchedule   when the next round of REGISTERs begins
///     RegisterRound   tries each proxy once, and ends in a grant or a failure
///     Binding         what was granted, and the watch on all that can end it
///     LineReport       what the application is told
///
/// Its own phases are few. While it is active it has a binding or none, since a refresh or a move runs while
/// the line stays registered.
///
///                    register_now             another line's 200 names this one
///     AwaitingStart --------------> Active <-------------------------------------> Implicit
///          ^                        |    | deregister                                 |
///          | switch_on              |    +--------------> Deregistering <-------------+
///          |                        | the network rejects it    |
///         Off <---------------------+---------------------------+
#pragma once

#include <memory>
#include <optional>

#include "registration/binding.hpp"
#include "registration/former_route.hpp"
#include "registration/line_report.hpp"
#include "registration/network_change.hpp"
#include "registration/reginfo.hpp"
#include "registration/register_round.hpp"
#include "registration/round_schedule.hpp"
#include "registration/tcp_trial_timers.hpp"

namespace gm::tr114 {

class Registration {
 public:
  enum class Phase : std::uint8_t { AwaitingStart, Active, Implicit, Deregistering, Off };

  // What the line tells its owner. Each notice comes when a transition is complete, as the last thing that
  // the line does, so the owner may answer it at once. The owner may call any line, but must not destroy one.

  /// latest() has changed, and the application is to hear of it.
  struct Reported {};
  /// The answer is begin_round(), or join_implicit_registration() if another line's binding includes this
  /// one.
  struct RoundDue {};
  /// The line has a new binding. The answer is complete_registration().
  struct Bound {};
  /// The binding stays, perhaps with other routes, identities or a new public address. The answer may be
  /// try_tcp().
  struct BindingKept {};
  /// The flow has failed because its address is gone. The answer is on_network_change().
  struct AddressGone {};
  /// The line is off. If the application wants it again, the answer is switch_on().
  struct Deregistered {
    bool is_news = false;  ///< latest() has changed, as with Reported.
  };
  using Notice =
      std::variant<Reported, RoundDue, Bound, BindingKept, Binding::Notified, AddressGone, Deregistered>;
  using Owner = std::function<void(Registration&, const Notice&)>;

  /// The line begins in the phase AwaitingStart. All references must outlive it.
  Registration(sip::Stack& stack, const RegistrationSettings& settings, Locator& locator,
               ProxyChooser& chooser, Flows& flows, RegisterQueue& queue, LineIdentity identity,
               sip::Credentials credentials, Owner owner);

  // The application's wishes.

  /// Undoes deregister() or switch_off(), and sends nothing yet.
  void switch_on();
  /// Begins a round as soon as the rules allow.
  void register_now();
  /// Takes new credentials, of which past refusals say nothing. A line that is on registers with them at
  /// once.
  void change_credentials(sip::Credentials credentials);
  /// Removes our own Contact, and stays off (REG-6).
  void deregister();
  /// For a line that has not started: it stays off, and there is no event.
  void switch_off();

  // The answers to its notices.

  void begin_round();
  /// Reports the new binding. With `needs_tcp`, because an INVITE would not fit a datagram, it tries TCP
  /// first.
  void complete_registration(bool needs_tcp);
  /// Sets out to move the UDP binding to TCP, unless that has just failed, and returns whether it does
  /// (NET-4).
  bool try_tcp();

  // News from the device and from DNS.

  void on_network_change(NetworkChange change);
  void on_located() { round_.on_located(); }

  // Messages from the network, which it passes to its binding.

  /// Takes a NOTIFY of its `reg` subscription, and returns whether it was one.
  bool receive(sip::IncomingRequest& request) { return binding_ && binding_->receive(request); }
  /// A response has come on `flow`. With `is_ours`, its request was from this line or from one that it
  /// registers. The line sends nothing now, and acts later from the loop.
  void observe(const sip::MessageView& response, const sip::Flow& flow, bool is_ours);

  // News from calls.

  /// A line that is down tries one more round, whose failure leaves its back-off as it was (CALL-13). With
  /// `answering`, that proxy is known to be alive, and no other is waited for.
  void register_for_emergency(bool is_calling_line, const std::optional<ProxyTarget>& answering = {});
  /// A request met trouble that a lost registration would explain, so the line finds out by a refresh.
  /// That never shortens a back-off.
  void refresh_early();
  /// Registers at another proxy, and keeps the binding if none takes it (DNS-3). A line that is backing off
  /// has just tried them all, and stays.
  void move_to_other_proxy();
  /// Nothing came back from the proxy for an INVITE, so the line leaves it.
  void on_proxy_silent(bool for_emergency);
  /// The network has lost our registration and says so with a 504, so the line starts afresh (REG-9).
  void reregister_after_network_restoration();

  // News from the `reg` event (REG-8), and from other lines (REG-7).

  void on_binding_news(const BindingNews& news);
  /// The network has deregistered that identity, so this line's binding no longer includes it.
  void exclude(const LineIdentity& other) { binding_->exclude(other); }
  /// The line is registered through the binding of `registering`, and sends nothing itself.
  void join_implicit_registration(const Registration& registering);
  /// The binding of `registering` is gone, or no longer includes this line.
  void leave_implicit_registration(const Registration& registering);

  const LineIdentity& identity() const { return identity_; }
  Phase phase() const { return phase_; }
  const RegistrationEvent& latest() const { return report_.latest(); }
  /// Whether the application wants it registered.
  bool wanted() const { return wanted_; }
  bool registered() const { return report_.is(RegistrationState::Registered); }
  /// Whether a REGISTER of its own is under way.
  bool awaits_response() const { return round_.awaits_response(); }
  bool is_moving() const { return binding_ && schedule_.options().leaves_proxy; }
  /// When the next REGISTER is due, unless one is under way or none is planned.
  std::optional<TimePoint> next_attempt() const {
    return schedule_.due() ? schedule_.due() : round_.pauses_until();
  }
  LineCounters counters() const;

  /// Its own binding, or null. While the line tries TCP it has one before it reports that it is registered.
  const Binding* binding() const { return binding_.get(); }
  const LineRoutePtr& former_route() const { return former_route_.get(); }
  /// A route for a flow on which the line is not registered.
  LineRoute unregistered_route(const ProxyTarget& proxy, const sip::Flow& flow) const {
    return client_.unregistered_route(proxy, flow);
  }

 private:
  void enter(Phase phase);
  void stop_round();
  /// Whether news may make the line register.
  bool is_started() const {
    return wanted_ && phase_ != Phase::AwaitingStart && phase_ != Phase::Deregistering;
  }
  void bring_forward(RoundPlan plan);
  void interrupt_round(RoundPlan plan);
  void finish_deregistering();

  void on_outcome(const Granted& granted);
  void on_outcome(FailedRound failed);
  void on_outcome(const RegisterRound::ConnectionFailed& failed);
  void on_outcome(RegisterRound::TcpRefused);
  void on_binding_void(RegistrationEvent failure);
  void make_binding(const Granted& granted);
  void announce_binding();

  void on_binding_event(const Binding::Event& event);
  void on_flow_failure(const Error& error, bool for_emergency = false);
  bool has_left_forbidden_address() const;
  void review_binding(NetworkChange change);
  void lose_registration(RegistrationEvent loss, Duration delay = {}, RoundOptions options = {});
  void stay_off(RegistrationCause cause, std::string detail);
  void drop_binding();

  void tell(const Notice& notice) { owner_(*this, notice); }
  void report(RegistrationState state, RegistrationEvent event);
  TimePoint now() const { return stack_.platform().loop().now(); }

  sip::Stack& stack_;
  const RegistrationSettings& settings_;
  const Locator& locator_;
  ProxyChooser& chooser_;
  const Flows& flows_;
  const Owner owner_;
  const LineIdentity identity_;

  LineReport report_;
  RoundSchedule schedule_;
  RegisterClient client_;
  RegisterRound round_;
  std::unique_ptr<Binding> binding_;
  FormerRoute former_route_;
  TcpTrialTimers tcp_timers_;

  Phase phase_ = Phase::AwaitingStart;
  bool wanted_ = true;  ///< It differs from the phase when the network has switched the line off.
  TimePoint implicit_since_;
  std::optional<TimePoint> restored_;  ///< When the network last asked for restoration.
  Timer deregistration_timer_;
  std::optional<Endpoint> last_proxy_;  ///< That of the line's last own binding.
  LineCounters counters_;
};

}  // namespace gm::tr114
