#include "sim/nat.hpp"

namespace gm::sim {

void Nat::forget_tcp(ForgottenTcp next_use) {
  ++epoch_;
  forgotten_tcp_ = next_use;
}

void Nat::set_public_addresses(std::vector<IpAddress> addresses) {
  options_.public_addresses = std::move(addresses);
  forget_udp();
  forget_tcp(forgotten_tcp_);
  on_new_addresses_();
}

std::optional<IpAddress> Nat::public_address(Family family) const {
  for (const IpAddress& address : options_.public_addresses) {
    if (address.family() == family) return address;
  }
  return std::nullopt;
}

Endpoint Nat::send_out(const Endpoint& inside, const Endpoint& remote) {
  forget_idle_mappings();
  std::optional<Endpoint> outside;
  for (Mapping& mapping : mappings_) {
    if (mapping.inside != inside) continue;
    outside = mapping.outside;
    if (mapping.remote != remote) continue;
    mapping.last_used = loop_.now();
    return mapping.outside;
  }
  if (!outside) {
    // A new mapping displaces one that has the same outside, such as that of the host's previous address.
    outside = new_outside(inside);
    std::erase_if(mappings_, [&](const Mapping& mapping) { return mapping.outside == *outside; });
  }
  mappings_.push_back({inside, *outside, remote, loop_.now()});
  return *outside;
}

std::optional<Endpoint> Nat::let_in(const Endpoint& remote, const Endpoint& outside) {
  forget_idle_mappings();
  std::optional<Endpoint> inside;
  for (Mapping& mapping : mappings_) {
    if (mapping.outside != outside) continue;
    if (mapping.remote == remote) mapping.last_used = loop_.now();
    if (mapping.remote == remote || !options_.filters_unsolicited) inside = mapping.inside;
  }
  return inside;
}

Nat::Connection Nat::connect(const Endpoint& inside) {
  return {this, inside, new_outside(inside), epoch_, loop_.now()};
}

bool Nat::passes(Connection& connection) const {
  if (connection.epoch != epoch_ || loop_.now() - connection.last_used >= options_.tcp_timeout) return false;
  connection.last_used = loop_.now();
  return true;
}

Endpoint Nat::new_outside(const Endpoint& inside) {
  constexpr std::uint32_t first_port = 20000;
  constexpr std::uint32_t ports = 20000;
  const Port port = options_.keeps_ports
                        ? inside.port
                        : Port{static_cast<std::uint16_t>(first_port + ports_given_++ % ports)};
  return {public_address(inside.address.family()).value_or(inside.address), port};
}

void Nat::forget_idle_mappings() {
  const TimePoint oldest = loop_.now() - options_.udp_timeout;
  std::erase_if(mappings_, [oldest](const Mapping& mapping) { return mapping.last_used <= oldest; });
}

}  // namespace gm::sim
