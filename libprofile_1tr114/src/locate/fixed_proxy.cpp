#include "locate/fixed_proxy.hpp"

#include <fmt/format.h>

#include <charconv>

#include "locate/host_name.hpp"

namespace gm::tr114 {

WireProtocol default_protocol(TransportChoice choice) {
  if (choice == TransportChoice::Tls) return WireProtocol::Tls;
  return choice == TransportChoice::Tcp ? WireProtocol::Tcp : WireProtocol::Udp;
}

Port standard_port(WireProtocol protocol) {
  return protocol == WireProtocol::Tls ? Port{5061} : Port{5060};
}

Result<std::optional<FixedProxy>> read_fixed_proxy(const NetworkConfig& network) {
  // A domain that is an address is its own proxy (RFC 3263 4.2).
  const std::string& text = network.proxy.empty() ? network.domain : network.proxy;
  const auto bad = [&](std::string_view why) {
    return fail(Errc::InvalidArgument, fmt::format("proxy \"{}\" {}", text, why));
  };

  FixedProxy proxy{.port = standard_port(default_protocol(network.transport))};
  if (const auto address = IpAddress::parse(text)) {
    proxy.address = *address;
  } else if (const auto endpoint = Endpoint::parse(text, proxy.port)) {
    proxy.address = endpoint->address;
    proxy.port = endpoint->port;
  } else if (network.proxy.empty()) {
    return std::nullopt;
  } else {
    const auto colon = text.find(':');
    proxy.host = text.substr(0, colon);
    if (!is_host_name(proxy.host))
      return bad("is neither an address nor a host name, with or without a port");
    if (colon != std::string::npos) {
      proxy.has_port = true;
      const char* end = text.data() + text.size();
      const auto [rest, error] = std::from_chars(text.data() + colon + 1, end, proxy.port.value);
      if (error != std::errc() || rest != end) proxy.port = {};
    }
  }

  if (proxy.port.value == 0) return bad("needs a port from 1 to 65535");
  if (proxy.address) {
    const Family family = proxy.address->family();
    if (proxy.address->is_unspecified() || proxy.address->is_multicast()) return bad("is no host's address");
    if (network.bind && network.bind->family() != family)
      return bad("is not of the bind address's IP family");
    if (network.family.value_or(family) != family) return bad("is not of the configured IP family");
  }
  return proxy;
}

}  // namespace gm::tr114
