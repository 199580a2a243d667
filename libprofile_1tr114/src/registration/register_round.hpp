/// @file
/// One round of REGISTERs: it tries each proxy once, and ends at a 200 or when no proxy is left (DNS-3).
///
///              begin              DNS answers          its turn
///     Idle -----------> Locating -------------> Queued ----------> Requesting --- 200, or the end ---> Idle
///                        ^    ^                                     |    |
///                        |    +--------------- 423 -----------------+    |
///                        +------- Pausing <------- this proxy failed ----+
#pragma once

#include <functional>
#include <optional>
#include <variant>

#include "registration/grant.hpp"
#include "registration/register_client.hpp"
#include "registration/register_queue.hpp"
#include "registration/round_schedule.hpp"
#include "registration/round_targets.hpp"

namespace gm::tr114 {

class RegisterRound {
 public:
  /// Nothing came back on the binding's own connection. That may have died, and not the proxy (REG-11).
  struct ConnectionFailed {
    Error error;
  };
  /// The proxy does not take TCP, and the UDP binding is as good as it was.
  struct TcpRefused {};
  using Outcome = std::variant<Granted, FailedRound, ConnectionFailed, TcpRefused>;

  /// Both run from the loop, and may begin or stop a round.
  struct Handlers {
    /// The round has ended.
    std::function<void(Outcome)> on_outcome;
    /// The proxy no longer has the line's binding, as that failure shows. The round goes on.
    std::function<void(RegistrationEvent)> on_binding_void;
  };

  RegisterRound(sip::Stack& stack, const RegistrationSettings& settings, Locator& locator,
                ProxyChooser& chooser, Flows& flows, RegisterQueue& queue, RegisterClient& client,
                const Backoff& backoff, Handlers handlers);
  ~RegisterRound() { stop(); }

  /// `bound` is the route of the line's binding, if it has one, which lasts until `expires`.
  void begin(RoundOptions options, LineRoutePtr bound, TimePoint expires);
  /// Ends a round under way, without an outcome.
  void stop();
  void make_urgent();
  /// That proxy is known to be alive, so a round under way tries it next, and waits only briefly for another.
  void divert_to(const ProxyTarget& proxy);
  /// The binding that the round began with is gone.
  void forget_binding();
  /// Call it at the end of each of the locator's searches.
  void on_located();

  TimePoint began() const { return began_; }
  bool awaits_response() const { return state_ == State::Requesting; }
  /// When the next proxy will be tried, if the round pauses.
  std::optional<TimePoint> pauses_until() const;
  /// The proxy of the last REGISTER.
  const ProxyTarget& last_target() const { return target_; }
  /// The attempts of all rounds that have failed.
  std::uint64_t failures() const { return failures_; }

 private:
  enum class State : std::uint8_t { Idle, Pausing, Locating, Queued, Requesting };
  /// Whether the line takes TCP to a proxy that DNS names for UDP (NET-4).
  enum class TcpUse : std::uint8_t {
    None,
    Wanted,   ///< Its INVITEs are too large for UDP.
    OnTrial,  ///< The last REGISTER went on a new connection. If that fails, the line goes back to UDP.
  };

  void enter(State state);
  void pause(Duration span);
  void locate();
  void queue();
  void send();
  void on_response(const sip::MessageView& response);
  void on_refusal(const sip::MessageView& response);
  void on_no_response(const Error& error);
  void end_at_refusal(const RegistrationEvent& refusal);
  bool give_up_tcp();
  void try_next_proxy(RegistrationEvent failure);
  void go_on_after(RegistrationEvent failure, Duration span);
  void run_out_of_proxies();
  void finish(Outcome outcome);

  Result<sip::Flow> flow_to_target();
  Duration response_timeout() const;
  bool is_refresh() const { return bound_ && bound_->proxy.address == target_.address; }
  void note_binding_void();
  RegistrationEvent at_target(RegistrationEvent event) const;

  sip::Stack& stack_;
  const RegistrationSettings& settings_;
  Locator& locator_;
  ProxyChooser& chooser_;
  Flows& flows_;
  RegisterQueue& queue_;
  RegisterClient& client_;
  const Backoff& backoff_;
  Handlers handlers_;

  // What lasts from round to round.
  std::chrono::seconds requested_expiry_;
  TcpUse tcp_ = TcpUse::None;
  std::uint64_t failures_ = 0;
  ProxyTarget target_;

  // The round under way.
  State state_ = State::Idle;
  RoundOptions options_;
  TimePoint began_;
  LineRoutePtr bound_;
  TimePoint bound_until_;
  bool binding_void_ = false;  ///< The owner has yet to learn that the binding is void.
  std::optional<RoundTargets> targets_;
  unsigned too_brief_count_ = 0;  ///< The 423s so far.
  TimePoint paused_until_;
  TimePoint sent_;  ///< When the REGISTER under way left.
  Timer timer_;
};

}  // namespace gm::tr114
