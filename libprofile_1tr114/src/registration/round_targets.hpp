/// @file
/// Which proxies a round of REGISTERs has still to try, and why it failed when none is left (DNS-2, DNS-3).
#pragma once

#include <optional>
#include <vector>

#include "locate/flows.hpp"
#include "locate/locator.hpp"
#include "locate/proxy_chooser.hpp"
#include "registration/round_options.hpp"

namespace gm::tr114 {

/// It lasts for one round. `bound` is the proxy at which the line is registered, if it is.
class RoundTargets {
 public:
  RoundTargets(const Locator& locator, ProxyChooser& chooser, const Flows& flows, const RoundOptions& options,
               std::optional<ProxyTarget> bound)
      : locator_(locator), chooser_(chooser), flows_(flows), options_(options), bound_(std::move(bound)) {}

  void forget_binding() { bound_.reset(); }
  /// That proxy has had its try, which ended in `failure`.
  void note_failure(const Endpoint& proxy, const RegistrationEvent& failure);

  bool may_try(const ProxyTarget& target) const;
  bool any_left() const;
  /// The best of those that are left.
  std::optional<ProxyTarget> next() const;
  bool none_tried() const { return tried_.empty(); }
  /// Why the round has failed. If Retry-After bars every proxy, `retry_in` is the time until one is free.
  RegistrationEvent failure() const;

 private:
  std::vector<ProxyTarget> candidates() const;
  std::optional<Duration> shortest_retry_after() const;

  const Locator& locator_;
  ProxyChooser& chooser_;
  const Flows& flows_;
  const RoundOptions& options_;
  std::optional<ProxyTarget> bound_;
  std::vector<Endpoint> tried_;
  std::optional<RegistrationEvent> most_telling_failure_;
};

}  // namespace gm::tr114
