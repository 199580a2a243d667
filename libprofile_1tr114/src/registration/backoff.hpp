/// @file
/// How long to wait: before a refresh (REG-3), and after failures (REG-4, REG-5, REG-11).
#pragma once

#include <optional>

#include "gm/platform/platform.hpp"
#include "gm/tr114/line.hpp"

namespace gm::tr114 {

/// `value`, doubled so many times, but no more than `limit`.
Duration doubled(Duration value, unsigned times, Duration limit);

/// The time from a grant to its refresh.
Duration refresh_delay(std::chrono::seconds granted, const RegistrationRules& rules);

/// Counts one line's failures, and says how long it waits after each.
class Backoff {
 public:
  Backoff(const RegistrationRules& rules, const RegistrationPolicy& policy, Random& random)
      : rules_(rules), policy_(policy), random_(random) {}

  /// The wait after a round that ended in `failure`, whose `retry_in` is the network's Retry-After if any.
  Duration after_round(const RegistrationEvent& failure);
  /// The wait after losing a registration that had lasted for `lifetime`, or nothing if it may come at once.
  std::optional<Duration> after_loss(const RegistrationEvent& loss, Duration lifetime);
  void after_success();
  bool last_round_failed() const { return failures_ > 0; }
  /// Our address is new, so the network's past answers say nothing.
  void reset();

  /// The 403s are counted for one Contact (REG-4). A new connection's port does not make a new Contact, or
  /// the connection that each retry opens would restart the count for ever.
  void note_forbidden(const IpAddress& contact);
  const std::optional<IpAddress>& forbidden_contact() const { return forbidden_contact_; }

  /// For how long a proxy that fails now comes last. That outlasts the wait after this round (DNS-3).
  Duration time_to_avoid_a_proxy() const { return backoff(failures_ + 1) + rules_.avoid_failed_proxy; }
  /// Retry-After within sane bounds: a proxy that keeps saying 0 must not draw a flood.
  Duration bounded(Duration retry_after) const;

 private:
  Duration backoff(unsigned failures) const;
  Duration decide(const RetryFacts& facts) const;

  const RegistrationRules& rules_;
  const RegistrationPolicy& policy_;
  Random& random_;
  unsigned failures_ = 0;
  unsigned forbidden_ = 0;
  unsigned short_lives_ = 0;
  std::optional<IpAddress> forbidden_contact_;
};

}  // namespace gm::tr114
