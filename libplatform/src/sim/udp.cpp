// Simulated datagrams, with their faults and ICMP errors.
#include "sim/host.hpp"

namespace gm::sim {

class SimUdpSocket final : public UdpSocket {
 public:
  SimUdpSocket(Host& host, const UdpOptions& options, UdpHandlers handlers)
      : host_(host), options_(options), handlers_(std::make_shared<UdpHandlers>(std::move(handlers))) {
    host_.udp_sockets[options_.local] = this;
  }
  ~SimUdpSocket() override { host_.udp_sockets.erase(options_.local); }

  Endpoint local() const override { return options_.local; }

  Result<> send(Bytes data, const Endpoint& to) override {
    World& world = host_.world();
    const Result<Endpoint> from = host_.source(options_.local, to.address);
    if (!from) return fail(from.error());
    const std::size_t ip_size = data.size() + (to.address.family() == Family::V4 ? 28 : 48);
    if (ip_size > 65535) return fail(Errc::TooBig, "the datagram is too long");

    const Packet packet{world.loop.wall_time(), WireProtocol::Udp,      true, *from, to,
                        options_.dscp,          options_.dont_fragment, data};
    world.show(packet);
    if (options_.dont_fragment && ip_size > world.faults.mtu) {
      report(host_, *from, {to, {Errc::TooBig, "packet too big"}, world.faults.mtu});
    } else if (!(world.drop && world.drop(packet)) && !world.random.chance(world.faults.loss)) {
      launch(packet);
      if (world.random.chance(world.faults.duplication)) launch(packet);
    }
    return {};
  }

 private:
  void launch(const Packet& packet) {
    World& world = host_.world();
    const auto datagram = world.in_flight.insert(
        world.in_flight.end(), {packet.from, packet.to, {packet.data.begin(), packet.data.end()}});
    world.loop.schedule(world.loop.now() + world.latency(), [sender = &host_, datagram] {
      deliver(*sender, *datagram);
      sender->world().in_flight.erase(datagram);
    });
  }

  static void deliver(Host& sender, const Datagram& datagram) {
    const Host* const receiver = sender.world().reach(sender, datagram.to.address);
    if (receiver == nullptr) return;
    if (const SimUdpSocket* const socket = find_bound(receiver->udp_sockets, datagram.to)) {
      const auto handlers = socket->handlers_;
      if (handlers->on_datagram) handlers->on_datagram(datagram.data, datagram.from);
    } else {
      report(sender, datagram.from, {datagram.to, {Errc::Unreachable, "port unreachable"}});
    }
  }

  static void report(Host& host, const Endpoint& local, UdpError error) {
    host.loop().schedule(host.loop().now() + host.world().faults.delay,
                         [&host, local, error = std::move(error)] {
                           const SimUdpSocket* const socket = find_bound(host.udp_sockets, local);
                           if (socket == nullptr || !host.online()) return;
                           const auto handlers = socket->handlers_;
                           if (handlers->on_error) handlers->on_error(error);
                         });
  }

  Host& host_;
  UdpOptions options_;
  std::shared_ptr<UdpHandlers> handlers_;  // Shared with a running handler, which may destroy the socket.
};

Result<std::unique_ptr<UdpSocket>> Host::open_udp(const UdpOptions& options, UdpHandlers handlers) {
  const auto local = bind(options.local, [this](const Endpoint& at) { return find_bound(udp_sockets, at); });
  if (!local) return fail(local.error());
  UdpOptions bound = options;
  bound.local = *local;
  return std::make_unique<SimUdpSocket>(*this, bound, std::move(handlers));
}

}  // namespace gm::sim
