/// @file
/// How long to wait: before a refresh (REG-3), and after failures (REG-4, REG-5, REG-11).
#pragma once

#include <optional>

#include "gm/platform/platform.hpp"
#include "gm/tr114/line.hpp"

namespace gm::tr114 {

/// From a grant to its refresh.
Duration refresh_delay(std::chrono::seconds granted, const RegistrationRules& rules);

/// One line's run of bad luck.
class RetryClock {
 public:
  RetryClock(const RegistrationRules& rules, const RegistrationPolicy& policy, Random& random)
      : rules_(rules), policy_(policy), random_(random) {}

  /// The wait after a round that ended in `failure`, whose `retry_in` is the network's Retry-After if any.
  Duration after_round(const RegistrationEvent& failure);
  /// The wait after losing a registration that had lasted for `held`, or nothing if it may come at once.
  std::optional<Duration> after_loss(const RegistrationEvent& loss, Duration held);
  void after_success();
  /// Our address is new, so the network's past answers say nothing.
  void reset();

  /// REG-4 counts 403s for one Contact. A new connection's port does not make a new Contact, or the
  /// connection that each retry opens would restart the count for ever.
  void note_forbidden(const IpAddress& contact);
  const std::optional<IpAddress>& forbidden_contact() const { return forbidden_contact_; }

  /// The longest that the back-off would be if this round failed.
  Duration next_backoff() const { return backoff(failures_ + 1); }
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
