/// @file
/// The platform in virtual time (target gm::platform_sim): many hosts on one loop and one faulty network.
/// A run repeats exactly from its seed, so here even EventLoop::post is for the one thread alone.
#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "gm/platform/platform.hpp"

namespace gm {

/// What the network does to packets. Streams are delayed, and otherwise reliable.
struct LinkFaults {
  double loss = 0;         ///< Probability for each datagram.
  double duplication = 0;  ///< Probability that it arrives twice.
  Duration delay = std::chrono::milliseconds(1);
  Duration jitter{0};            ///< Up to this much more, at random; this reorders datagrams.
  std::size_t mtu = 1500;        ///< Larger datagrams with DF set draw "too big".
  bool drops_fragments = false;  ///< Datagrams over `mtu` without DF vanish.
};

/// What a DNS forwarder does with a query that has EDNS0. A resolver then asks again without it.
enum class Edns : std::uint8_t {
  Answered,
  Dropped,  ///< That costs a resolver 1 s, once in 10 minutes.
  Refused,  ///< That costs it a round trip, as often.
};

/// A query as it leaves a host.
struct DnsQuestion {
  std::string_view name{};
  DnsType type = DnsType::A;
  IpAddress from{};
  Egress egress{};
};

/// The name server that every simulated resolver asks.
class SimulatedDns {
 public:
  virtual ~SimulatedDns() = default;
  /// Replaces the records of that name and type. With none, `ttl` is the negative TTL.
  virtual void set(std::string_view name, DnsType type, std::vector<DnsRecord> records,
                   std::chrono::seconds ttl = std::chrono::seconds(300)) = 0;
  /// While down, a query fails with Errc::Timeout after 5 s.
  virtual void set_down(bool down) = 0;
  /// Is told of each query.
  virtual void observe(std::function<void(std::string_view name, DnsType type)> observer) = 0;
  /// The same, with the address and the egress that the query left by.
  virtual void observe_questions(std::function<void(const DnsQuestion&)> observer) = 0;
  virtual void set_edns(Edns edns) = 0;
};

struct NatOptions {
  /// At most one of each family; a family without one passes untouched. With the host's own address and
  /// `keeps_ports`, the NAT is a stateful firewall.
  std::vector<IpAddress> public_addresses{};
  bool keeps_ports = false;         ///< Otherwise each new mapping gets a port that was not used lately.
  bool filters_unsolicited = true;  ///< A datagram comes in only from an endpoint that the port has sent to.
  Duration udp_timeout = std::chrono::seconds(120);  ///< Of a mapping that is idle both ways.
  Duration tcp_timeout = std::chrono::hours(5 * 24);
};

/// What the next bytes on a connection meet after a NAT has forgotten it. Until then neither end knows.
enum class ForgottenTcp : std::uint8_t { Reset, Silence };

/// A NAT with endpoint-independent mapping (RFC 4787). It lets no connection in.
class SimulatedNat {
 public:
  virtual ~SimulatedNat() = default;
  virtual void forget_udp() = 0;
  /// `next_use` also holds for the connections that it forgets later. At first it is a reset.
  virtual void forget_tcp(ForgottenTcp next_use) = 0;
  /// Forgets all mappings and connections, too. The host is told nothing.
  virtual void set_public_addresses(std::vector<IpAddress> addresses) = 0;
};

/// Unless the link is up, nothing comes in and streams retransmit until their `send_timeout`.
enum class LinkState : std::uint8_t {
  Up,
  /// As after `ip link set down`. There is no route: sending a datagram, connecting, source_address_for and
  /// DNS give Errc::Unreachable. IPv6 addresses are gone until the link is up again; IPv4 addresses stay.
  Down,
  /// As with the cable pulled. Addresses and routes stay; sending a datagram gives Errc::LimitExceeded.
  NoCarrier,
};

/// One machine in a simulation. Its TLS encrypts nothing; a listener's `certificate_file` stands for the name
/// in its certificate.
class SimulatedHost : public Platform {
 public:
  /// Sockets on an address that goes away hear nothing more, and their streams time out when used. An IPv4
  /// socket fails to send. An IPv6 socket goes on sending from it while the host has another IPv6 address.
  virtual void set_addresses(std::vector<IpAddress> addresses) = 0;
  /// While offline, packets to and from the host vanish without ICMP, and its streams time out when used.
  virtual void set_online(bool online) = 0;
  /// Both ends of each of its streams get Errc::Closed.
  virtual void reset_streams() = 0;
  virtual void set_link(LinkState state) = 0;
  /// A firewall on the output, or none if `blocks` is empty. Sending a blocked datagram gives Errc::System,
  /// for EPERM. Streams and DNS retransmit; their handshakes, acknowledgements and queries have empty `data`.
  virtual void block_output_if(std::function<bool(const Packet&)> blocks) = 0;
  /// While true, all that needs a new socket gives Errc::System, and a listener accepts nothing.
  virtual void set_out_of_descriptors(bool out) = 0;
  /// Says which of the host's addresses are on the interface that an Egress names. Until one is named, every
  /// name stands for all addresses; from then on, an unknown name gives Errc::Unreachable.
  virtual void set_interface(std::string name, std::vector<IpAddress> addresses) = 0;
  /// If false, Network::watch_addresses gives null. Otherwise a watch runs 50 ms after a change.
  virtual void set_can_watch_addresses(bool can) = 0;
  /// Call it once, before the host sends. Taps see packets as the host sent them, untranslated.
  virtual SimulatedNat& put_behind_nat(NatOptions options) = 0;
};

class Simulation {
 public:
  explicit Simulation(std::uint64_t seed = 1);
  ~Simulation();
  Simulation(const Simulation&) = delete;
  Simulation& operator=(const Simulation&) = delete;

  /// The host lives as long as the simulation. A datagram to a closed port of a host draws an ICMP error; one
  /// to an address that no host has vanishes.
  SimulatedHost& add_host(std::vector<IpAddress> addresses);
  /// From literals, which must be valid: `add_host("192.0.2.10", "2001:db8::10")`.
  SimulatedHost& add_host(std::string_view address, std::string_view second_address = {});

  EventLoop& loop();
  TimePoint now() const;
  SimulatedDns& dns();
  LinkFaults& faults();
  /// Datagrams for which `drop` returns true are lost.
  void drop_if(std::function<bool(const Packet&)> drop);
  /// `tap` sees each packet once, as it is sent and before any fault.
  void add_tap(PacketTap tap);

  /// Runs all that falls due in the next `span`, and leaves the time at its end.
  void run_for(Duration span);
  /// Runs task by task until `done`, or for `limit`. Returns whether it is done.
  bool run_until(const std::function<bool()>& done, Duration limit);
  /// Timers and packets that are still to come.
  std::size_t pending() const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace gm
