/// @file
/// Which proxy to try next: RFC 2782's order, and the memory of those that failed (DNS-2, DNS-3).
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "gm/platform/limits.hpp"
#include "gm/platform/platform.hpp"
#include "gm/tr114/line.hpp"

namespace gm::tr114 {

/// Whether both are the same address, or the addresses of one host name in the two IP families. Several
/// addresses of one family are taken to be several machines.
bool is_same_machine(const ProxyTarget& a, const ProxyTarget& b);

class ProxyChooser {
 public:
  ProxyChooser(Platform& platform, const RegistrationPolicy& policy, const Limits& limits)
      : platform_(platform), policy_(policy), max_marks_(limits.dns_cache_entries) {}

  /// The targets best first: by priority, then by weight, with those that failed lately or refuse calls at
  /// the end. Within its priority the proxy at `in_use` stays first, or every refresh would be a new draw.
  std::vector<ProxyTarget> order(std::span<const ProxyTarget> targets, const std::optional<Endpoint>& in_use);

  /// The proxy comes last for `span`.
  void mark_failed(const Endpoint& proxy, Duration span);
  /// The proxy has sent us elsewhere, so it comes last for `span` in both IP families.
  void mark_redirecting(const Endpoint& proxy, Duration span);
  /// The proxy has just answered, so it no longer comes last.
  void mark_alive(const Endpoint& proxy);
  /// The proxy has just granted a registration.
  void mark_registered(const Endpoint& proxy);
  /// A REGISTER has had a response from that proxy, of whatever status, or has had none.
  void note_response(const Endpoint& proxy) { last_to_respond_ = proxy; }
  void note_silence(const Endpoint& proxy) {
    if (last_to_respond_ == proxy) last_to_respond_.reset();
  }
  /// Forgets all failures, as is due when they were seen from another address of ours. Retry-After stays.
  void forget_failures();
  /// Takes what DNS says now. New priorities are the operator's word, and outweigh past failures (DNS-2).
  void note_targets(std::span<const ProxyTarget> targets);

  /// The proxy answered a REGISTER with Retry-After, so it gets no REGISTER or SUBSCRIBE for `span`.
  void bar_registering(const Endpoint& proxy, Duration span);
  /// The proxy answered an INVITE with Retry-After, so it comes last for `span`. A line that has no other
  /// proxy still refreshes there (DNS-3).
  void bar_calling(const Endpoint& proxy, Duration span);

  bool failed_lately(const Endpoint& proxy) const {
    return time_left(proxy, &Mark::failed_until) > Duration{0};
  }
  /// What is left of each kind of Retry-After, or zero.
  Duration registering_barred_for(const Endpoint& proxy) const;
  Duration calling_barred_for(const Endpoint& proxy) const;
  const std::optional<Endpoint>& last_registered_at() const { return last_registered_at_; }
  /// The proxy that last answered a REGISTER, unless it has been silent since.
  const std::optional<Endpoint>& last_to_respond() const { return last_to_respond_; }

 private:
  struct Mark {
    Endpoint proxy;
    TimePoint failed_until;
    TimePoint registering_barred_until;
    TimePoint calling_barred_until;
  };

  /// Makes that mark last for at least `span`, at every address of the machine.
  void extend(const Endpoint& proxy, TimePoint Mark::* until, Duration span);
  Duration time_left(const Endpoint& proxy, TimePoint Mark::* until) const;
  Mark& mark(const Endpoint& proxy);
  void drop_lapsed();
  std::vector<ProxyTarget> draw(std::span<const ProxyTarget> targets, const std::optional<Endpoint>& in_use);
  std::vector<ProxyTarget> ask_policy(std::vector<ProxyTarget> targets) const;

  Platform& platform_;
  const RegistrationPolicy& policy_;
  std::size_t max_marks_;
  std::vector<Mark> marks_;
  std::vector<ProxyTarget> noted_targets_;
  std::optional<Endpoint> last_registered_at_;
  std::optional<Endpoint> last_to_respond_;
};

}  // namespace gm::tr114
