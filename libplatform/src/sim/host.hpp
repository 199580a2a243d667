// One simulated machine: its addresses, its link and firewall, and what is bound to it.
#pragma once

#include "sim/nat.hpp"
#include "sim/world.hpp"

namespace gm::sim {

class SimUdpSocket;
class SimListener;

/// What is bound to `local`, or to its port on every address.
template <class Socket>
Socket* find_bound(const UncountedMap<Endpoint, Socket*>& sockets, const Endpoint& local) {
  auto found = sockets.find(local);
  if (found == sockets.end())
    found = sockets.find(Endpoint{IpAddress::any(local.address.family()), local.port});
  return found == sockets.end() ? nullptr : found->second;
}

/// Whether binding `local` would clash with one of `sockets`.
template <class Socket>
bool is_taken(const UncountedMap<Endpoint, Socket*>& sockets, const Endpoint& local) {
  if (!local.address.is_unspecified()) return find_bound(sockets, local) != nullptr;
  for (const auto& [bound, socket] : sockets) {
    if (bound.port == local.port && bound.address.family() == local.address.family()) return true;
  }
  return false;
}

class Host final : public SimulatedHost, private Network {
 public:
  explicit Host(World& world) : world_(world), random_(world.random.next()) {}

  EventLoop& loop() override { return world_.loop; }
  Network& network() override { return *this; }
  Random& random() override { return random_; }
  Hashes& hashes() override { return world_.hashes; }
  Log& log() override { return log_; }
  Result<std::unique_ptr<Resolver>> make_resolver(std::span<const Endpoint> servers) override;
  Result<std::unique_ptr<Resolver>> open_resolver(const ResolverOptions& options) override;

  void set_addresses(std::vector<IpAddress> addresses) override;
  void set_online(bool online) override { online_ = online; }
  void reset_streams() override;
  void set_link(LinkState state) override;
  void block_output_if(std::function<bool(const Packet&)> blocks) override { firewall_ = std::move(blocks); }
  void set_out_of_descriptors(bool out) override { out_of_descriptors_ = out; }
  void set_interface(std::string name, std::vector<IpAddress> addresses) override;
  void set_can_watch_addresses(bool can) override { can_watch_addresses_ = can; }
  SimulatedNat& put_behind_nat(NatOptions options) override;

  bool has_address(const IpAddress& address) override;

  World& world() { return world_; }
  bool online() const { return online_; }
  bool on_the_network() const { return online_ && link_ == LinkState::Up; }
  /// The NAT between this host and `remote`, if there is one.
  Nat* nat_towards(const IpAddress& remote);

  Result<> check_descriptors() const;
  /// Checks what opening a socket checks, before it is bound.
  Result<> check_socket(Dscp dscp, const Egress& egress) const;
  /// Whether a new socket can be bound to `local`.
  Result<> check_address(const IpAddress& local);
  /// Looks up the route: `local` with the address that a packet to `remote` leaves from.
  Result<Endpoint> source(Endpoint local, const IpAddress& remote, const Egress& egress);
  /// Takes a packet that has a route through the firewall and onto the link.
  Result<> transmit(const Packet& packet);

  UncountedMap<Endpoint, SimUdpSocket*> udp_sockets;
  UncountedMap<Endpoint, SimListener*> listeners;
  /// Until when the host remembers ICMP's "too big" for a destination.
  UncountedMap<IpAddress, TimePoint> path_mtu_known_until;

 private:
  class Watch;

  Result<std::unique_ptr<UdpSocket>> open_udp(const UdpOptions& options, UdpHandlers handlers) override;
  Result<std::unique_ptr<Stream>> connect(const Endpoint& remote, const StreamOptions& options,
                                          StreamHandlers handlers) override;
  Result<std::unique_ptr<Listener>> listen(const StreamOptions& options, AcceptHandler on_accept) override;
  Result<IpAddress> source_address_for(const IpAddress& remote) override;
  Result<IpAddress> source_address_by(const Egress& egress, const IpAddress& remote) override;
  std::unique_ptr<AddressWatch> watch_addresses(Task on_change) override;

  /// Checks `local` as a bind would, and gives it a port if it has none.
  Result<Endpoint> bind(Endpoint local, const std::function<bool(const Endpoint&)>& in_use);
  bool stays_inside(const IpAddress& remote);
  Result<IpAddress> preferred_source(const IpAddress& remote, const Egress& egress);
  void claim_addresses();
  void tell_watches();

  World& world_;
  SeededRandom random_;
  Log log_;
  std::vector<IpAddress> addresses_;
  std::map<std::string, std::vector<IpAddress>> interfaces_;
  bool online_ = true;
  LinkState link_ = LinkState::Up;
  std::function<bool(const Packet&)> firewall_;
  std::optional<Nat> nat_;
  bool out_of_descriptors_ = false;
  bool can_watch_addresses_ = true;
  std::vector<Watch*> watches_;
  std::uint16_t ports_given_ = 0;
};

}  // namespace gm::sim
