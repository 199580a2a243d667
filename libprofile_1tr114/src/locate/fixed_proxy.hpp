/// @file
/// A proxy that the configuration names, in place of the service domain (DNS-1).
#pragma once

#include <optional>
#include <string>

#include "gm/tr114/line.hpp"

namespace gm::tr114 {

struct FixedProxy {
  std::optional<IpAddress> address;
  std::string host;  ///< If there is no address.
  Port port;
  bool has_port = false;  ///< The port was configured, so no SRV record is asked for (RFC 3263 4.2).
};

/// Nothing if the proxy is to be found through the service domain.
Result<std::optional<FixedProxy>> read_fixed_proxy(const NetworkConfig& network);

/// The protocol where neither NAPTR nor SRV has a say (RFC 3263 4.1).
WireProtocol default_protocol(TransportChoice choice);
Port standard_port(WireProtocol protocol);

}  // namespace gm::tr114
