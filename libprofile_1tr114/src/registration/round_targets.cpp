#include "registration/round_targets.hpp"

#include <algorithm>

namespace gm::tr114 {
namespace {

/// A name server that keeps naming new proxies must not keep a round from ending in its back-off.
constexpr std::size_t most_tries_in_a_round = 16;

/// Of a round's failures, the user learns most from a response, and then from a bad certificate.
int how_telling(const RegistrationEvent& failure) {
  if (failure.status) return 2;
  return failure.cause == RegistrationCause::Tls ? 1 : 0;
}

}  // namespace

void RoundTargets::note_failure(const Endpoint& proxy, const RegistrationEvent& failure) {
  tried_.push_back(proxy);
  if (!most_telling_failure_ || how_telling(failure) >= how_telling(*most_telling_failure_)) {
    most_telling_failure_ = failure;
  }
}

bool RoundTargets::any_left() const {
  const auto known = candidates();
  return std::ranges::any_of(known, [this](const ProxyTarget& target) { return may_try(target); });
}

std::optional<ProxyTarget> RoundTargets::next() const {
  if (options_.first && may_try(*options_.first)) return options_.first;
  // Among equals, a line stays where it is, and one without a binding joins the others.
  const auto in_use = bound_ ? std::optional(bound_->address) : chooser_.last_registered_at();
  for (ProxyTarget& target : chooser_.order(candidates(), in_use)) {
    if (may_try(target)) return std::move(target);
  }
  return std::nullopt;
}

RegistrationEvent RoundTargets::failure() const {
  const auto retry_after = shortest_retry_after();
  RegistrationEvent failure;
  if (most_telling_failure_) {
    failure = *most_telling_failure_;
  } else if (retry_after) {
    failure = {.cause = RegistrationCause::Refused, .detail = "every proxy has asked us to wait"};
  } else if (const auto known = candidates(); !known.empty()) {
    failure = {.proxy = known.front().address,
               .protocol = known.front().protocol,
               .cause = RegistrationCause::Unreachable,
               .detail = "there is no route to any proxy"};
  } else {
    failure = {.cause = locator_.dns_failed() ? RegistrationCause::DnsFailure : RegistrationCause::NoProxy,
               .detail = locator_.explain()};
  }
  failure.retry_in = retry_after;
  return failure;
}

std::vector<ProxyTarget> RoundTargets::candidates() const {
  // A mistake in DNS is no reason to leave a proxy that works.
  if (bound_ && (options_.tries_tcp || locator_.targets().empty())) return {*bound_};
  return {locator_.targets().begin(), locator_.targets().end()};
}

bool RoundTargets::may_try(const ProxyTarget& target) const {
  if (options_.leaves_proxy && bound_ && is_same_machine(*bound_, target)) return false;
  return tried_.size() < most_tries_in_a_round && std::ranges::find(tried_, target.address) == tried_.end() &&
         chooser_.registering_barred_for(target.address) == Duration{0} &&
         flows_.has_route_to(target.address.address);
}

std::optional<Duration> RoundTargets::shortest_retry_after() const {
  std::optional<Duration> shortest;
  for (const ProxyTarget& target : candidates()) {
    if (!flows_.has_route_to(target.address.address)) continue;
    const Duration bar = chooser_.registering_barred_for(target.address);
    if (bar == Duration{0}) return std::nullopt;
    shortest = std::min(bar, shortest.value_or(bar));
  }
  return shortest;
}

}  // namespace gm::tr114
