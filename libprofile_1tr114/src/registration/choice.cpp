// Where a line's next REGISTER goes.
#include <algorithm>

#include "registration/registration.hpp"

namespace gm::tr114 {
namespace {

/// A name server that keeps naming new proxies must not keep a round from ending in its back-off.
constexpr std::size_t most_tries_in_a_round = 16;

}  // namespace

std::vector<ProxyTarget> Registration::candidates() const {
  // A mistake in DNS is no reason to leave a proxy that works.
  if (context_.locator->targets().empty() && binding_) return {binding_->proxy};
  return context_.locator->targets();
}

bool Registration::may_try(const ProxyTarget& target) const {
  return round_.tried.size() < most_tries_in_a_round &&
         std::ranges::find(round_.tried, target.address) == round_.tried.end() &&
         context_.chooser.barred_for(target.address) == Duration{0} && context_.source_for(target.address);
}

bool Registration::has_target() const {
  const auto known = candidates();
  return std::ranges::any_of(known, [this](const ProxyTarget& target) { return may_try(target); });
}

bool Registration::can_reach_a_proxy() const {
  const auto& known = context_.locator->targets();
  return std::ranges::any_of(
      known, [this](const ProxyTarget& target) { return context_.source_for(target.address).has_value(); });
}

std::optional<ProxyTarget> Registration::choose_target() {
  // Among equals, a line stays where it is, and a new one joins the others.
  std::optional<Endpoint> in_use = last_proxy_;
  for (const auto& other : context_.lines) {
    if (!binding_ && other->binding_) in_use = other->binding_->proxy.address;
  }
  for (ProxyTarget& target : context_.chooser.order(candidates(), in_use)) {
    if (may_try(target)) return std::move(target);
  }
  return std::nullopt;
}

Result<sip::Flow> Registration::flow_to(const ProxyTarget& target) {
  if (bound_to_target()) {
    const sip::Flow& flow = binding_->route->flow;
    if (flow.usable() && flow.protocol() == target.protocol &&
        context_.source_for(target.address) == flow.local().address) {
      return flow;
    }
  }
  return context_.open_flow(target);
}

/// A move to a proxy that turns out to be dead must leave the time to refresh at the old one.
Duration Registration::patience() const {
  if (!binding_ || bound_to_target()) return {};
  const sip::Timers& timers = context_.stack.options().timers;
  return std::clamp((binding_->expires - context_.now()) / 2, 4 * timers.t1, timers.timeout());
}

std::optional<Duration> Registration::all_barred_for() const {
  std::optional<Duration> shortest;
  for (const ProxyTarget& target : candidates()) {
    if (!context_.source_for(target.address)) continue;
    const Duration bar = context_.chooser.barred_for(target.address);
    if (bar == Duration{0}) return std::nullopt;
    shortest = std::min(bar, shortest.value_or(bar));
  }
  return shortest;
}

}  // namespace gm::tr114
