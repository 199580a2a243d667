#include "locate/flows.hpp"

#include <algorithm>

namespace gm::tr114 {

Result<IpAddress> Flows::source_for(const IpAddress& proxy) const {
  const auto& bind = network_.bind;
  if (bind && bind->family() != proxy.family()) {
    return fail(Errc::Unreachable, "the bind address is of another IP family");
  }
  if (!bind || bind->is_unspecified()) {
    return stack_.platform().network().source_address_by(network_.egress, proxy);
  }
  if (!has_address(*bind)) return fail(Errc::Unreachable, "the device does not have the bind address");
  return *bind;
}

bool Flows::has_route_to(const IpAddress& proxy) const {
  const auto source = source_for(proxy);
  return source || source.error().code != Errc::Unreachable;
}

bool Flows::has_route_to_any(std::span<const ProxyTarget> proxies) const {
  return std::ranges::any_of(
      proxies, [this](const ProxyTarget& proxy) { return has_route_to(proxy.address.address); });
}

bool Flows::has_address(const IpAddress& address) const {
  return stack_.platform().network().has_address(address);
}

Result<sip::Flow> Flows::open(const ProxyTarget& proxy) {
  const auto source = source_for(proxy.address.address);
  if (!source) return fail(source.error());
  const bool stream = proxy.protocol != WireProtocol::Udp;
  // The certificate must name the service domain (RFC 5922). With the SRV target as SNI, Telekom never
  // answers.
  sip::FlowOptions options{
      .remote = proxy.address,
      .protocol = proxy.protocol,
      .local = {*source, stream ? Port{} : network_.bind_port},
      .tls = {.server_name = network_.domain,
              .ca_file = network_.ca_file,
              .verify = network_.verify_certificate},
      .dedicated = stream && network_.connection_per_line,
  };
  if (stream || network_.bind_port != Port{}) return stack_.open_flow(options);

  // A UDP socket closes with its last flow. Taking the same port again keeps the Contact as it was, so that a
  // registrar which goes by the URI does not collect bindings.
  options.local.port = last_udp_port_;
  auto flow = stack_.open_flow(options);
  if (!flow && std::exchange(options.local.port, {}) != Port{}) flow = stack_.open_flow(options);
  if (flow) last_udp_port_ = flow->local().port;
  return flow;
}

}  // namespace gm::tr114
