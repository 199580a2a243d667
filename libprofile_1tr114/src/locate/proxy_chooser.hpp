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

class ProxyChooser {
 public:
  ProxyChooser(Platform& platform, const RegistrationPolicy& policy, const Limits& limits)
      : platform_(platform), policy_(policy), max_marks_(limits.dns_cache_entries) {}

  /// The targets best first: by priority, then by weight, with those that failed lately at the end. Within
  /// its priority the proxy at `in_use` stays first, or every refresh would be a new draw.
  std::vector<ProxyTarget> order(std::span<const ProxyTarget> targets, const std::optional<Endpoint>& in_use);

  /// It comes last for `span`.
  void avoid(const Endpoint& proxy, Duration span);
  /// Retry-After: it gets no REGISTER or SUBSCRIBE for `span`.
  void bar(const Endpoint& proxy, Duration span);
  /// It has just worked.
  void forgive(const Endpoint& proxy);
  /// Failures seen from another address of ours say nothing about this one. Bars stay.
  void forgive_all();

  bool avoided(const Endpoint& proxy) const;
  /// Zero if it is not barred.
  Duration barred_for(const Endpoint& proxy) const;

 private:
  struct Mark {
    Endpoint proxy;
    TimePoint avoided_until;
    TimePoint barred_until;
  };

  Mark& mark(const Endpoint& proxy);
  void drop_lapsed();
  const Mark* find(const Endpoint& proxy) const;
  std::vector<ProxyTarget> draw(std::span<const ProxyTarget> targets, const std::optional<Endpoint>& in_use);
  std::vector<ProxyTarget> ask_policy(std::vector<ProxyTarget> targets) const;

  Platform& platform_;
  const RegistrationPolicy& policy_;
  std::size_t max_marks_;
  std::vector<Mark> marks_;
};

}  // namespace gm::tr114
