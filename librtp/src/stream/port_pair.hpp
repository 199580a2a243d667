// An even port for RTP and the next for RTCP (RFC 3550 11).
#pragma once

#include <memory>

#include "gm/platform/platform.hpp"
#include "gm/rtp/media.hpp"

namespace gm::rtp::detail {

struct PortPair {
  /// RTP's port, or zero if the pair is not open.
  Port port() const { return rtp ? rtp->local().port : Port{}; }

  std::unique_ptr<UdpSocket> rtp;
  std::unique_ptr<UdpSocket> rtcp;
};

/// Finds a free pair in the range of `options`, if there is any.
Result<PortPair> open_port_pair(Platform& platform, const SessionOptions& options, const UdpHandlers& rtp,
                                const UdpHandlers& rtcp);

}  // namespace gm::rtp::detail
