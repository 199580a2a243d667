// One simulated machine: its addresses and what is bound to them.
#pragma once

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

class Host final : public SimulatedHost, private Network {
 public:
  explicit Host(World& world) : world_(world), random_(world.random.next()) {}

  EventLoop& loop() override { return world_.loop; }
  Network& network() override { return *this; }
  Random& random() override { return random_; }
  Hashes& hashes() override { return world_.hashes; }
  Log& log() override { return log_; }
  Result<std::unique_ptr<Resolver>> make_resolver(std::span<const Endpoint> servers) override;

  void set_addresses(std::vector<IpAddress> addresses) override;
  void set_online(bool online) override { online_ = online; }
  void reset_streams() override;

  World& world() { return world_; }
  bool online() const { return online_; }
  bool has(const IpAddress& address) const;
  /// `local` with the address that a packet to `remote` leaves from.
  Result<Endpoint> source(Endpoint local, const IpAddress& remote);

  UncountedMap<Endpoint, SimUdpSocket*> udp_sockets;
  UncountedMap<Endpoint, SimListener*> listeners;

 private:
  Result<std::unique_ptr<UdpSocket>> open_udp(const UdpOptions& options, UdpHandlers handlers) override;
  Result<std::unique_ptr<Stream>> connect(const Endpoint& remote, const StreamOptions& options,
                                          StreamHandlers handlers) override;
  Result<std::unique_ptr<Listener>> listen(const StreamOptions& options, AcceptHandler on_accept) override;
  Result<IpAddress> source_address_for(const IpAddress& remote) override;

  /// Checks `local` as a bind would, and gives it a port if it has none.
  Result<Endpoint> bind(Endpoint local, const std::function<bool(const Endpoint&)>& in_use);

  World& world_;
  SeededRandom random_;
  Log log_;
  std::vector<IpAddress> addresses_;
  bool online_ = true;
  std::uint16_t ports_given_ = 0;
};

}  // namespace gm::sim
