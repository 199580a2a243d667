#include "sim/host.hpp"

#include <algorithm>

namespace gm::sim {

void Host::set_addresses(std::vector<IpAddress> addresses) {
  for (const IpAddress& address : addresses_) world_.owners.erase(address);
  addresses_ = std::move(addresses);
  for (const IpAddress& address : addresses_) world_.owners[address] = this;
}

bool Host::has(const IpAddress& address) const {
  return address.is_loopback() || std::ranges::find(addresses_, address) != addresses_.end();
}

Result<IpAddress> Host::source_address_for(const IpAddress& remote) {
  if (remote.is_loopback() && !world_.owners.contains(remote)) return IpAddress::loopback(remote.family());
  for (const IpAddress& address : addresses_) {
    if (address.family() == remote.family()) return address;
  }
  return fail(Errc::Unreachable, "no route to " + remote.to_string());
}

Result<Endpoint> Host::source(Endpoint local, const IpAddress& remote) {
  if (local.address.is_unspecified()) {
    return source_address_for(remote).map([&](IpAddress address) { return Endpoint{address, local.port}; });
  }
  if (!has(local.address) || local.address.family() != remote.family()) {
    return fail(Errc::Unreachable,
                "no route from " + local.address.to_string() + " to " + remote.to_string());
  }
  return local;
}

Result<Endpoint> Host::bind(Endpoint local, const std::function<bool(const Endpoint&)>& in_use) {
  constexpr int first_free_port = 49152;
  constexpr int free_ports = 16384;
  if (!local.address.is_unspecified() && !has(local.address)) {
    return fail(Errc::System, "cannot bind " + local.to_string() + ": this host has no such address");
  }
  const bool any_port = local.port.value == 0;
  for (int attempts = any_port ? free_ports : 1; attempts > 0; --attempts) {
    if (any_port)
      local.port.value = static_cast<std::uint16_t>(first_free_port + ports_given_++ % free_ports);
    if (!in_use(local)) return local;
  }
  return fail(Errc::System, "cannot bind " + local.to_string() + ": address already in use");
}

}  // namespace gm::sim
