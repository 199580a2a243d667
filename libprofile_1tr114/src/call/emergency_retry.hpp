// When and where an emergency call tries next (1TR114 8.5; CALL-13). It sends nothing and reads no clock.
#pragma once

#include <span>
#include <variant>
#include <vector>

#include "gm/tr114/call.hpp"
#include "line/lines.hpp"

namespace gm::tr114 {

struct FailedInvite {
  enum class Cause : std::uint8_t {
    Response,    // A failure response has come.
    NotSent,     // The stack or the profile has refused our own message.
    Silence,     // The proxy has sent nothing, or nothing but 100 Trying.
    FlowFailed,  // ICMP, a broken connection, a NAT's new mapping, or a proxy that has stopped answering.
    ProbesUnanswered,  // The proxy has answered the INVITE, but never an OPTIONS.
    AddressLost,       // Our own address has gone, which says nothing of the proxy.
  };

  Cause cause = Cause::Response;
  Endpoint proxy{};
  int status = 0;
  std::optional<Duration> retry_after{};
  std::optional<Duration> time_in_progress{};  // Since the first 18x, if there was one.
  bool had_rung = false;                       // A 180 had come.
  bool had_extras = false;                     // It had headers, bodies or video of the application's.
  bool was_registered = false;
};

class EmergencyRetry {
 public:
  struct GiveUp {};
  struct ResendPlain {};  // Without the application's headers, bodies and video.
  struct Retry {};
  using Decision = std::variant<GiveUp, ResendPlain, Retry>;

  struct SendTo {
    ProxyTarget proxy;
  };
  struct WaitUntil {
    TimePoint time;
  };
  using Step = std::variant<GiveUp, SendTo, WaitUntil>;

  using Targets = std::span<const EmergencyTarget>;

  // `rules` must outlive it.
  EmergencyRetry(const CallRules& rules, TimePoint now);

  // Whether the call goes on after this failure.
  Decision after(const FailedInvite& invite, TimePoint now);
  // Where its next INVITE goes. `targets` are in the order that the lines prefer.
  Step next(Targets targets, TimePoint now) const;
  // A line has registered or our address has changed, so earlier failures need not be waited out.
  void end_pauses();

  // How long an INVITE to `proxy` may go without any response. `on_old_connection` says that it went on a
  // connection which was already open, and which a NAT may have forgotten.
  Duration response_wait(const Endpoint& proxy, Targets targets, bool on_old_connection) const;
  // How long it may go with nothing but 100 Trying.
  Duration progress_wait(const Endpoint& proxy, Targets targets) const;
  // Whether unanswered probes count as the death of that proxy. They do so once, as it may ignore OPTIONS.
  bool believes_unanswered_probes(const Endpoint& proxy) const;
  // What the caller hears while the call is being tried again.
  Hearing tone(TimePoint now) const;

 private:
  struct TriedProxy {
    Endpoint address;
    TimePoint failed_at{};
    TimePoint pause_ends{};
    TimePoint retry_after_ends{};
    Duration next_pause = std::chrono::seconds(1);
    bool may_ignore_probes = false;
  };

  bool blames_the_network(const FailedInvite& invite) const;
  void remember(const FailedInvite& invite, TimePoint now);
  const TriedProxy* find(const Endpoint& proxy) const;

  const CallRules* rules_;
  TimePoint trying_since_;
  std::vector<TriedProxy> tried_;
};

}  // namespace gm::tr114
