#include "stream/port_pair.hpp"

#include <algorithm>

namespace gm::rtp::detail {

Result<PortPair> open_port_pair(Platform& platform, const SessionOptions& options, const UdpHandlers& rtp,
                                const UdpHandlers& rtcp) {
  const unsigned first = (std::max<unsigned>(options.first_port.value, 1) + 1) & ~1U;
  if (first >= options.last_port.value) {
    return fail(Errc::InvalidArgument, "the range of RTP ports holds no even port with an odd one after it");
  }
  const unsigned pairs = (options.last_port.value - first + 1) / 2;
  const auto open = [&](unsigned port, const UdpHandlers& handlers) {
    const Endpoint local{options.address, {static_cast<std::uint16_t>(port)}};
    return platform.network().open_udp({local, options.dscp, options.dont_fragment}, handlers);
  };

  // An address that has gone away fails on every port, so the search has an end well before the range has.
  constexpr unsigned max_attempts = 256;
  const auto start = static_cast<unsigned>(platform.random().below(pairs));
  for (unsigned attempt = 1;; ++attempt) {
    const unsigned port = first + 2 * ((start + attempt) % pairs);
    auto even = open(port, rtp);
    auto odd = even ? open(port + 1, rtcp) : fail(even.error());
    if (odd) return PortPair{std::move(*even), std::move(*odd)};
    if (attempt == std::min(pairs, max_attempts)) {
      return fail(odd.error().code, "no pair of RTP ports can be bound: " + odd.error().cause);
    }
  }
}

}  // namespace gm::rtp::detail
