#include "registration/backoff.hpp"

#include <algorithm>

namespace gm::tr114 {
namespace {

/// So many short-lived registrations in a row are put down to chance.
constexpr unsigned forgiven_losses = 3;

}  // namespace

Duration doubled(Duration value, unsigned times, Duration limit) {
  for (; times > 0 && value < limit; --times) value *= 2;
  return std::min(value, limit);
}

Duration refresh_delay(std::chrono::seconds granted, const RegistrationRules& rules) {
  const Duration delay =
      granted > 2 * rules.refresh_margin ? granted - rules.refresh_margin : Duration(granted) / 2;
  return std::max<Duration>(delay, rules.min_interval);
}

Duration Backoff::after_round(const RegistrationEvent& failure) {
  RetryFacts facts{failure.line, failure.cause, failure.status, failures_ + 1};
  if (failure.cause == RegistrationCause::Forbidden) {
    facts.earliest = forbidden_ <= 1 ? rules_.first_forbidden_wait : rules_.forbidden_wait_min;
    facts.latest = forbidden_ <= 1 ? rules_.first_forbidden_wait : rules_.forbidden_wait_max;
    facts.earliest = std::max(facts.earliest, failure.retry_in.value_or(Duration{0}));
    facts.latest = std::max(facts.earliest, facts.latest);
    facts.proposed = random_.between(facts.earliest, facts.latest);
  } else if (failure.retry_in) {
    facts.earliest = facts.proposed = *failure.retry_in;
    facts.latest = facts.earliest + rules_.backoff_base;
  } else {
    facts.latest = backoff(failures_ + 1);
    facts.earliest = facts.latest / 2;
    facts.proposed = random_.between(facts.earliest, facts.latest);
  }
  ++failures_;
  return decide(facts);
}

std::optional<Duration> Backoff::after_loss(const RegistrationEvent& loss, Duration lifetime) {
  short_lives_ = lifetime < rules_.stable_after ? short_lives_ + 1 : 0;
  if (short_lives_ <= forgiven_losses) return std::nullopt;
  const unsigned failures = short_lives_ - forgiven_losses;
  const Duration latest = backoff(failures);
  return decide({loss.line, loss.cause, loss.status, failures, latest / 2, latest,
                 random_.between(latest / 2, latest)});
}

void Backoff::after_success() {
  failures_ = forbidden_ = 0;
  forbidden_contact_.reset();
}

void Backoff::reset() {
  failures_ = short_lives_ = 0;
}

void Backoff::note_forbidden(const IpAddress& contact) {
  // Falling back and forth between our IPv6 and IPv4 addresses does not restart the count either.
  if (forbidden_contact_ && forbidden_contact_->family() == contact.family() &&
      *forbidden_contact_ != contact) {
    forbidden_ = 0;
  }
  forbidden_contact_ = contact;
  ++forbidden_;
}

Duration Backoff::bounded(Duration retry_after) const {
  const Duration least = doubled(std::chrono::seconds(1), failures_, rules_.backoff_base);
  return std::max(least, std::min<Duration>(retry_after, rules_.max_retry_after));
}

// The longest wait after so many failed rounds (RFC 5626 4.5).
Duration Backoff::backoff(unsigned failures) const {
  return doubled(rules_.backoff_base, failures, rules_.backoff_max);
}

Duration Backoff::decide(const RetryFacts& facts) const {
  if (!policy_.retry_delay) return facts.proposed;
  return std::clamp(policy_.retry_delay(facts), facts.earliest, facts.latest);
}

}  // namespace gm::tr114
