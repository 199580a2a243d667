// What all streams of one session have in common.
#pragma once

#include <array>

#include "gm/platform/platform.hpp"
#include "gm/rtp/media.hpp"

namespace gm::rtp::detail {

struct SessionContext {
  SessionContext(Platform& host, SessionOptions session_options, SessionHandler queue_event);

  TimePoint now() const { return platform.loop().now(); }

  Platform& platform;
  SessionOptions options;
  /// Queues an event for the application.
  const SessionHandler report;
  /// Our name in RTCP. It is random, so that it tells nothing of our address (RFC 7022 4.2).
  const std::array<char, 16> cname;
  /// Wall time less loop time at the start, so that a jump of the calendar does not spoil round trips.
  const Duration wall_offset;
};

}  // namespace gm::rtp::detail
