#include "call/emergency_retry.hpp"

#include <algorithm>
#include <tuple>

#include "registration/statuses.hpp"

namespace gm::tr114 {
namespace {

constexpr Duration longest_emergency_pause = std::chrono::seconds(8);
// However many addresses there are, each gets the INVITE and one retransmission.
constexpr Duration shortest_emergency_wait = std::chrono::seconds(1);
// DNS or a route may come back unannounced, so a call that waits looks again this often.
constexpr Duration emergency_look_interval = std::chrono::seconds(1);

}  // namespace

EmergencyRetry::EmergencyRetry(const CallRules& rules, TimePoint now) : rules_(&rules), trying_since_(now) {}

EmergencyRetry::Decision EmergencyRetry::after(const FailedInvite& invite, TimePoint now) {
  using Cause = FailedInvite::Cause;
  // Once the call has rung, a failure response is the word of the emergency centre itself.
  if (invite.cause == Cause::Response && invite.had_rung) return GiveUp{};

  // Time in a queue does not count against the call, and one that is cut off there starts afresh.
  if (invite.time_in_progress) {
    trying_since_ = invite.cause == Cause::Response ? trying_since_ + *invite.time_in_progress : now;
  }
  const bool blames_our_message =
      invite.cause == Cause::NotSent || lists_status(rules_->emergency_plain_statuses, invite.status);
  if (invite.had_extras && blames_our_message) return ResendPlain{};
  if (!blames_the_network(invite)) return GiveUp{};
  if (invite.cause != Cause::AddressLost) remember(invite, now);
  return Retry{};
}

bool EmergencyRetry::blames_the_network(const FailedInvite& invite) const {
  return invite.cause != FailedInvite::Cause::Response ||
         lists_status(rules_->emergency_retry_statuses, invite.status) ||
         (!invite.was_registered && lists_status(rules_->emergency_unregistered_statuses, invite.status));
}

void EmergencyRetry::remember(const FailedInvite& invite, TimePoint now) {
  auto proxy = std::ranges::find(tried_, invite.proxy, &TriedProxy::address);
  if (proxy == tried_.end()) proxy = tried_.insert(proxy, {invite.proxy});
  proxy->failed_at = now;
  proxy->retry_after_ends = now + invite.retry_after.value_or(Duration::zero());
  if (invite.cause == FailedInvite::Cause::ProbesUnanswered) proxy->may_ignore_probes = true;
  // Waiting for a silent proxy has been pause enough.
  if (invite.cause == FailedInvite::Cause::Silence) return;
  proxy->pause_ends = now + proxy->next_pause;
  proxy->next_pause = std::min(2 * proxy->next_pause, longest_emergency_pause);
}

EmergencyRetry::Step EmergencyRetry::next(Targets targets, TimePoint now) const {
  const TimePoint deadline = trying_since_ + rules_->emergency_wait;
  if (now >= deadline) return GiveUp{};

  // A Retry-After that this call has drawn always holds. One from an earlier request holds while another
  // proxy is free of any (DNS-3).
  const bool one_is_free = std::ranges::any_of(targets, [&](const EmergencyTarget& target) {
    const TriedProxy* tried = find(target.proxy.address);
    return target.barred_for <= Duration::zero() && (!tried || tried->retry_after_ends <= now);
  });
  const auto free_at = [&](const EmergencyTarget& target) {
    const TriedProxy* tried = find(target.proxy.address);
    return std::max(one_is_free ? now + target.barred_for : now, tried ? tried->retry_after_ends : now);
  };
  // Among the proxies that are ready, those not yet tried come first, and then the one that failed longest
  // ago.
  const auto rank = [&](const EmergencyTarget& target) {
    const TriedProxy* tried = find(target.proxy.address);
    return std::tuple(std::max(free_at(target), tried ? tried->pause_ends : now),
                      tried ? tried->failed_at : TimePoint::min());
  };
  const auto best = std::ranges::min_element(targets, {}, rank);
  if (best == targets.end()) return WaitUntil{std::min(now + emergency_look_interval, deadline)};

  const TimePoint ready_at = std::get<0>(rank(*best));
  if (ready_at <= now) return SendTo{best->proxy};
  // If every proxy bars us past the deadline, a tone now lets the user try again or elsewhere.
  if (std::ranges::all_of(targets,
                          [&](const EmergencyTarget& target) { return free_at(target) >= deadline; })) {
    return GiveUp{};
  }
  return WaitUntil{std::min({ready_at, now + emergency_look_interval, deadline})};
}

void EmergencyRetry::end_pauses() {
  for (TriedProxy& proxy : tried_) proxy.pause_ends = {};
}

Duration EmergencyRetry::response_wait(const Endpoint& proxy, Targets targets, bool on_old_connection) const {
  const Duration longest = std::max<Duration>(rules_->emergency_response_wait, 2 * shortest_emergency_wait);
  const auto others = std::ranges::count_if(
      targets, [&](const EmergencyTarget& target) { return target.proxy.address != proxy; });
  if (others == 0) return on_old_connection ? longest / 2 : longest;
  return std::max(shortest_emergency_wait,
                  std::min(longest / 2, Duration(rules_->emergency_round) / (others + 1)));
}

Duration EmergencyRetry::progress_wait(const Endpoint& proxy, Targets targets) const {
  const bool one_is_untried = std::ranges::any_of(targets, [&](const EmergencyTarget& target) {
    return target.proxy.address != proxy && target.barred_for <= Duration::zero() &&
           !find(target.proxy.address);
  });
  const Duration longest = rules_->emergency_progress_wait;
  return std::max(shortest_emergency_wait,
                  one_is_untried ? std::min<Duration>(rules_->emergency_round, longest) : longest);
}

bool EmergencyRetry::believes_unanswered_probes(const Endpoint& proxy) const {
  const TriedProxy* tried = find(proxy);
  return !tried || !tried->may_ignore_probes;
}

// The ringing tone keeps the caller on the line through a short fault. After that, the congestion tone tells
// them to look for another telephone, although the call goes on trying.
Hearing EmergencyRetry::tone(TimePoint now) const {
  return now < trying_since_ + rules_->emergency_progress_wait ? Hearing::RingingTone
                                                               : Hearing::CongestionTone;
}

const EmergencyRetry::TriedProxy* EmergencyRetry::find(const Endpoint& proxy) const {
  const auto found = std::ranges::find(tried_, proxy, &TriedProxy::address);
  return found == tried_.end() ? nullptr : &*found;
}

}  // namespace gm::tr114
