// Simulated resolvers. They send no packets, but take as long and fail in the same ways as the real one.
#include "sim/host.hpp"

namespace gm::sim {
namespace {

constexpr Duration query_retransmission = std::chrono::seconds(1);
constexpr Duration query_timeout = std::chrono::seconds(5);
constexpr Duration time_without_edns = std::chrono::minutes(10);

class SimResolver final : public Resolver {
 public:
  SimResolver(Host& host, ResolverOptions options) : host_(host), options_(std::move(options)) {}

  std::unique_ptr<DnsQuery> query(std::string_view name, DnsType type, DnsHandler handler) override {
    auto query = std::make_unique<Query>(host_.loop(), name, type, std::move(handler));
    send(*query);
    return query;
  }

 private:
  struct Query final : DnsQuery {
    Query(EventLoop& loop, std::string_view asked_name, DnsType asked_type, DnsHandler on_result)
        : name(asked_name),
          type(asked_type),
          handler(std::move(on_result)),
          deadline(loop.now() + query_timeout),
          timer(loop) {}

    void finish_at(TimePoint when, Result<DnsAnswer> result) {
      timer.start_at(when, [on_result = std::move(handler), result = std::move(result)] {
        if (on_result) on_result(result);
      });
    }
    void time_out() { finish_at(deadline, fail(Errc::Timeout, "no DNS server answered")); }

    std::string name;
    DnsType type;
    DnsHandler handler;
    TimePoint deadline;
    Timer timer;
  };

  void send(Query& query) {
    World& world = host_.world();
    const TimePoint now = world.loop.now();
    const Result<Packet> packet = route();
    if (!packet) return query.finish_at(now, fail(packet.error()));
    if (!host_.on_the_network() || !host_.transmit(*packet)) {
      if (now + query_retransmission >= query.deadline) return query.time_out();
      return query.timer.start(query_retransmission, [this, &query] { send(query); });
    }
    std::optional<DnsAnswer> answer =
        world.dns.ask({query.name, query.type, packet->from.address, packet->egress});
    if (!answer) return query.time_out();
    const Duration round_trip = 2 * world.latency();
    query.finish_at(now + cost_of_edns(round_trip) + round_trip, std::move(*answer));
  }

  /// The query to the first server that has a route. The system's server can be reached in either family.
  Result<Packet> route() {
    if (auto socket = host_.check_socket({}, options_.egress); !socket) return fail(socket.error());
    const auto to = [this](const Endpoint& server) {
      const bool bound = options_.local && options_.local->family() == server.address.family();
      const IpAddress local = bound ? *options_.local : IpAddress{};
      return host_.check_address(local)
          .and_then([&] { return host_.source({local}, server.address, options_.egress); })
          .map([&](const Endpoint& from) {
            return Packet{.from = from, .to = server, .egress = options_.egress};
          });
    };
    if (options_.servers.empty()) {
      const Result<Packet> packet =
          to({IpAddress::any(options_.local.value_or(IpAddress{}).family()), Port{53}});
      return packet || options_.local ? packet : to({IpAddress::any(Family::V6), Port{53}});
    }
    for (const Endpoint& server : options_.servers) {
      if (Result<Packet> packet = to(server)) return packet;
    }
    return to(options_.servers.front());
  }

  /// The time that passes until the query is asked again without EDNS0, if that is needed.
  Duration cost_of_edns(Duration round_trip) {
    const Edns edns = host_.world().dns.edns();
    const TimePoint now = host_.loop().now();
    if (edns == Edns::Answered) return {};
    if (learned_at_ && now >= *learned_at_ && now < *learned_at_ + time_without_edns) return {};
    const Duration cost = edns == Edns::Dropped ? query_retransmission : round_trip;
    if (!learned_at_ || now >= *learned_at_) learned_at_ = now + cost + round_trip;
    return cost;
  }

  Host& host_;
  ResolverOptions options_;
  std::optional<TimePoint> learned_at_;  ///< When the first answer comes to a query without EDNS0.
};

}  // namespace

Result<std::unique_ptr<Resolver>> Host::make_resolver(std::span<const Endpoint> servers) {
  return open_resolver({.servers = {servers.begin(), servers.end()}});
}

Result<std::unique_ptr<Resolver>> Host::open_resolver(const ResolverOptions& options) {
  for (const Endpoint& server : options.servers) {
    if (server.address.is_unspecified()) {
      return fail(Errc::InvalidArgument, server.to_string() + " cannot be a DNS server");
    }
  }
  return std::make_unique<SimResolver>(*this, options);
}

}  // namespace gm::sim
