/// @file
/// The machine that keeps one line registered. docs/registration.md explains each arrow.
///
///            start            answer          turn                 200
///     Off ----------> Locating ----> Queued ------> Requesting ----------> Waiting
///                      ^  ^                           |   |                 ^  |
///                      |  +--- next proxy, or 423 ----+   +- round failed --+  |
///                      +-------------------- refresh, or retry ----------------+
///
///     Waiting, Locating, Queued -- another line's 200 names us --> Covered -- no longer --> Waiting
///     any -- stop --> Leaving -- answer, or time limit --> Off
///
/// Beside its phase, a line has a binding or none: a refresh or a move runs through the same phases while the
/// line stays registered. A round tries each proxy once.
#pragma once

#include <optional>
#include <vector>

#include "line/context.hpp"
#include "registration/grant.hpp"
#include "registration/reg_event.hpp"
#include "registration/reginfo.hpp"
#include "registration/register_client.hpp"
#include "registration/retry.hpp"

namespace gm::tr114 {

class Registration {
 public:
  enum class Phase : std::uint8_t { Off, Waiting, Locating, Queued, Requesting, Covered, Leaving };

  Registration(LineContext& context, LineIdentity identity, sip::Credentials credentials);

  // The application's wishes.
  /// Switches the line on, and begins a round as soon as the rules allow. An urgent one passes other lines.
  void hurry(bool urgent = false);
  /// Deregisters, and stays off.
  void stop();
  /// In place of a start: it is off, and tells nobody.
  void keep_off();
  void on_address_changed();

  // News from the rest of the user agent.
  void on_located();
  /// Nothing came back from the proxy for a request that it must answer itself.
  void on_proxy_silent();
  /// A request met trouble that a lost registration would explain: finds out by refreshing early.
  void verify();
  void restore();

  const LineIdentity& identity() const { return identity_; }
  Phase phase() const { return phase_; }
  /// Whether the application wants it registered.
  bool wanted() const { return wanted_; }
  bool registered() const { return latest_.state == RegistrationState::Registered; }
  LineStatus status() const;
  /// The line whose binding serves this one: itself, another (REG-7) or none.
  Registration* carrier();
  const Registration* carrier() const;
  /// Whether its own binding, or the one before a move, is on that flow.
  bool uses(const sip::Flow& flow) const;
  bool is_associated(const sip::Uri& uri) const;
  /// Null if it is not registered.
  LineRoutePtr route() const;
  /// For a request that came on `flow`, or an emergency call that leaves on it, registered or not.
  LineRoutePtr route_on(const sip::Flow& flow) const;

  bool removed = false;  ///< Its id is stale, and it is kept only until it is Off.

 private:
  struct Binding {
    ProxyTarget proxy;
    Grant grant;
    LineRoutePtr route;
    std::string contact;  ///< As we sent it.
    sip::FlowWatch watch;
    TimePoint since;
    TimePoint expires;
  };

  /// What a round has seen so far.
  struct Round {
    std::vector<Endpoint> tried;
    std::optional<RegistrationEvent> failure;  ///< The most telling one.
    unsigned too_brief = 0;                    ///< 423s.
    bool after_broken_connection = false;
    bool hurried = false;
    bool urgent = false;
  };

  // registration.cpp: the arrows of the diagram.
  void enter(Phase phase);
  void wait(Duration delay, Round next);
  void locate();
  void on_turn();
  void on_response(const sip::MessageView& response);
  void on_refusal(const sip::MessageView& response);
  void on_no_response(const Error& error);
  void next_proxy(RegistrationEvent failure);
  void end_round(RegistrationEvent failure);
  void end_exhausted_round();
  void finish_leaving();

  // choice.cpp: where the next REGISTER goes.
  std::vector<ProxyTarget> candidates() const;
  bool may_try(const ProxyTarget& target) const;
  bool has_target() const;
  bool can_reach_a_proxy() const;
  std::optional<ProxyTarget> choose_target();
  Result<sip::Flow> flow_to(const ProxyTarget& target);
  Duration patience() const;
  /// How long until a proxy takes REGISTERs again, if Retry-After bars all of them.
  std::optional<Duration> all_barred_for() const;

  // binding.cpp: gaining and losing a registration.
  void bind(Grant grant);
  void expire_at(TimePoint when);
  void drop_binding();
  void forget_former();
  void lose(RegistrationEvent loss, Duration delay = {}, bool broken_connection = false);
  void on_flow_failure(const Error& error);
  void on_reginfo(const xml::Element& reginfo);
  void follow(const BindingNews& news);
  void stay_off(RegistrationCause cause, std::string detail);
  bool bound_to_target() const { return binding_ && binding_->proxy.address == target_.address; }
  RegistrationEvent failure_of(const Error& error) const;
  /// `event`, about the proxy of the request under way.
  RegistrationEvent at_target(RegistrationEvent event) const;
  void report(RegistrationState state, RegistrationEvent event);
  std::shared_ptr<LineRoute> make_route(const LineIdentity& identity, const sip::Flow& flow) const;

  // cover.cpp: implicit registration (REG-7).
  bool covers(const Registration& other) const;
  bool take_cover();
  void review_covers();

  LineContext& context_;
  LineIdentity identity_;
  LineCounters counters_;
  RegistrationEvent latest_;
  RetryClock retry_;
  RegisterClient client_;
  RegEvent reg_event_;

  Phase phase_ = Phase::Off;
  bool wanted_ = true;
  Round round_;
  ProxyTarget target_;  ///< Of the request under way, or of the last.
  std::chrono::seconds requested_expiry_;
  TimePoint due_;         ///< While Waiting.
  TimePoint not_before_;  ///< REG-4, or a Retry-After for this line: nothing shortens this wait.
  std::optional<TimePoint> hurried_;
  std::optional<TimePoint> verified_;
  Timer timer_;

  std::optional<Binding> binding_;
  Timer expiry_timer_;
  std::optional<Endpoint> last_proxy_;
  Registration* carrier_ = nullptr;  ///< While Covered. It has a binding.
  TimePoint covered_since_;
  /// The network may use a binding until it expires, also one that we have left or given up.
  LineRoutePtr former_;
  Timer former_timer_;
};

}  // namespace gm::tr114
