/// @file
/// Opens flows to proxies, from the address and by the interface that the configuration asks for (NET-10).
#pragma once

#include "gm/sip/stack.hpp"
#include "gm/tr114/line.hpp"

namespace gm::tr114 {

class Flows {
 public:
  /// Both must outlive it. It follows later changes of `network`.
  Flows(sip::Stack& stack, const NetworkConfig& network) : stack_(stack), network_(network) {}

  /// Our address on the route to `proxy`. Errc::Unreachable means that there is no route; any other error,
  /// such as a lack of descriptors, means only that the platform cannot tell now.
  Result<IpAddress> source_for(const IpAddress& proxy) const;
  /// False only if there is known to be no route.
  bool has_route_to(const IpAddress& proxy) const;
  bool has_route_to_any(std::span<const ProxyTarget> proxies) const;
  /// False only if the address is known not to be the device's any more.
  bool has_address(const IpAddress& address) const;

  Result<sip::Flow> open(const ProxyTarget& proxy);

 private:
  sip::Stack& stack_;
  const NetworkConfig& network_;
  Port last_udp_port_;
};

}  // namespace gm::tr114
