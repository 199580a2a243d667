// Simulated datagrams, with their faults and ICMP errors.
#include "sim/host.hpp"

namespace gm::sim {

class SimUdpSocket final : public UdpSocket {
 public:
  SimUdpSocket(Host& host, UdpOptions options, UdpHandlers handlers)
      : host_(host),
        options_(std::move(options)),
        handlers_(std::make_shared<UdpHandlers>(std::move(handlers))) {
    host_.udp_sockets[options_.local] = this;
  }
  ~SimUdpSocket() override { host_.udp_sockets.erase(options_.local); }

  Endpoint local() const override { return options_.local; }

  Result<> send(Bytes data, const Endpoint& to) override {
    if (to.address.family() != options_.local.address.family()) {
      return fail(Errc::InvalidArgument, to.to_string() + " is not of the socket's address family");
    }
    World& world = host_.world();
    const Result<Endpoint> from = host_.source(options_.local, to.address, options_.egress);
    if (!from) return fail(from.error());
    const bool v4 = to.address.family() == Family::V4;
    const bool over_mtu = data.size() + (v4 ? 28 : 48) > world.faults.mtu;
    const bool knows_mtu = over_mtu && knows_path_mtu(to.address);
    // No router fragments IPv6. The sender does, but only to the MTU of its link or one that ICMP has told.
    const bool unfragmented =
        !v4 && !knows_mtu && world.faults.mtu < link_mtu && !world.faults.drops_fragments;
    const bool too_big = over_mtu && (options_.dont_fragment || unfragmented);
    if (data.size() > (v4 ? 65507 : 65527) || (too_big && knows_mtu)) {
      return fail(Errc::TooBig, "cannot send to " + to.to_string() + ": Message too long");
    }

    const Packet packet{.time = world.loop.wall_time(),
                        .from = *from,
                        .to = to,
                        .dscp = options_.dscp,
                        .dont_fragment = options_.dont_fragment,
                        .data = data,
                        .egress = options_.egress};
    if (auto transmitted = host_.transmit(packet); !transmitted) return transmitted;
    world.show(packet);
    if (too_big) {
      report(host_, *from, {to, {Errc::TooBig, "packet too big"}, world.faults.mtu});
      return {};
    }
    const bool lost = (over_mtu && world.faults.drops_fragments) || (world.drop && world.drop(packet)) ||
                      world.random.chance(world.faults.loss);
    if (lost) return {};
    launch(packet);
    if (world.random.chance(world.faults.duplication)) launch(packet);
    return {};
  }

 private:
  static constexpr std::size_t link_mtu = 1500;
  /// Linux remembers a path's MTU for this long (net.ipv4.route.mtu_expires).
  static constexpr Duration path_mtu_lifetime = std::chrono::minutes(10);

  bool knows_path_mtu(const IpAddress& remote) {
    const auto known = host_.path_mtu_known_until.find(remote);
    return known != host_.path_mtu_known_until.end() && host_.loop().now() < known->second;
  }

  void launch(const Packet& packet) {
    World& world = host_.world();
    Nat* const nat = host_.online() ? host_.nat_towards(packet.to.address) : nullptr;
    const Endpoint translated = nat ? nat->send_out(packet.from, packet.to) : packet.from;
    const auto datagram = world.in_flight.insert(
        world.in_flight.end(),
        {packet.from, translated, packet.to, {packet.data.begin(), packet.data.end()}});
    world.loop.schedule(world.loop.now() + world.latency(), [sender = &host_, datagram] {
      deliver(*sender, *datagram);
      sender->world().in_flight.erase(datagram);
    });
  }

  static void deliver(Host& sender, const Datagram& datagram) {
    Host* const receiver = sender.world().reach(sender, datagram.to.address);
    if (receiver == nullptr) return;
    Nat* const nat = receiver->nat_towards(datagram.translated_from.address);
    const std::optional<Endpoint> to = nat ? nat->let_in(datagram.translated_from, datagram.to) : datagram.to;
    if (!to || !receiver->has_address(to->address)) return;
    if (const SimUdpSocket* const socket = find_bound(receiver->udp_sockets, *to)) {
      const auto handlers = socket->handlers_;
      if (handlers->on_datagram) handlers->on_datagram(datagram.data, datagram.translated_from);
    } else {
      report(sender, datagram.from, {datagram.to, {Errc::Unreachable, "port unreachable"}});
    }
  }

  /// Sends an ICMP error to the socket at `local`.
  static void report(Host& host, const Endpoint& local, UdpError error) {
    const TimePoint arrival = host.loop().now() + host.world().faults.delay;
    host.loop().schedule(arrival, [&host, local, error = std::move(error)] {
      const SimUdpSocket* const socket = find_bound(host.udp_sockets, local);
      if (socket == nullptr || !host.online() || !host.has_address(local.address)) return;
      if (error.error.code == Errc::TooBig) {
        host.path_mtu_known_until[error.remote.address] = host.loop().now() + path_mtu_lifetime;
      }
      const auto handlers = socket->handlers_;
      if (handlers->on_error) handlers->on_error(error);
    });
  }

  Host& host_;
  UdpOptions options_;
  std::shared_ptr<UdpHandlers> handlers_;  ///< Shared with a running handler, which may destroy the socket.
};

Result<std::unique_ptr<UdpSocket>> Host::open_udp(const UdpOptions& options, UdpHandlers handlers) {
  const auto local = check_socket(options.dscp, options.egress).and_then([&] {
    return bind(options.local, [this](const Endpoint& at) { return is_taken(udp_sockets, at); });
  });
  if (!local) return fail(local.error());
  UdpOptions bound = options;
  bound.local = *local;
  return std::make_unique<SimUdpSocket>(*this, std::move(bound), std::move(handlers));
}

}  // namespace gm::sim
