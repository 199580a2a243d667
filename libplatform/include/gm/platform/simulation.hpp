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
  Duration jitter{0};      ///< Up to this much more, at random; this reorders datagrams.
  std::size_t mtu = 1500;  ///< Larger datagrams with DF set draw "too big".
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
};

/// One machine in a simulation. Its TLS encrypts nothing; a listener's `certificate_file` stands for the name
/// in its certificate.
class SimulatedHost : public Platform {
 public:
  /// Sockets on an address that goes away hear nothing more, and fail to send.
  virtual void set_addresses(std::vector<IpAddress> addresses) = 0;
  /// While offline, packets to and from the host vanish without ICMP, and its streams time out when used.
  virtual void set_online(bool online) = 0;
  /// Both ends of each of its streams get Errc::Closed.
  virtual void reset_streams() = 0;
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
