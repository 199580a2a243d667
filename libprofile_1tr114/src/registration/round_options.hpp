/// @file
/// What sets one round of REGISTERs apart from an ordinary refresh or retry.
#pragma once

#include <optional>

#include "gm/tr114/line.hpp"

namespace gm::tr114 {

struct RoundOptions {
  /// An emergency call waits for it, so it passes other lines in the queue and never pauses.
  bool urgent = false;
  /// It follows a broken connection. If the proxy has died, all its devices fail over at the same moment, so
  /// the round pauses for a random time before the next proxy.
  bool spreads_failover = false;
  /// Our own access may be new, so DNS is asked through a new resolver.
  bool restarts_dns = false;
  /// It tries every proxy but the one at which the line is registered.
  bool leaves_proxy = false;
  /// It only tries to move a UDP registration to TCP at the same proxy (NET-4).
  bool tries_tcp = false;
  /// It is the timely refresh of a sound binding, and so can wait until DNS answers or times out.
  bool waits_for_dns = false;
  /// A proxy that has just answered an emergency call. It is tried first, and without waiting for DNS.
  std::optional<ProxyTarget> first{};
};

}  // namespace gm::tr114
