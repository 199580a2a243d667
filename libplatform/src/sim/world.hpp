// What the hosts of one simulation share.
#pragma once

#include <list>
#include <map>
#include <vector>

#include "gm/platform/simulation.hpp"
#include "openssl/crypto.hpp"
#include "sim/virtual_loop.hpp"

namespace gm::sim {

class Host;
class SimStream;

/// SplitMix64, which gives the same bytes on every machine and standard library.
class SeededRandom final : public Random {
 public:
  explicit SeededRandom(std::uint64_t seed) : state_(seed) {}
  void fill(std::span<std::uint8_t> out) override;
  bool chance(double probability);

 private:
  std::uint64_t state_;
};

class NameServer final : public SimulatedDns {
 public:
  void set(std::string_view name, DnsType type, std::vector<DnsRecord> records,
           std::chrono::seconds ttl) override;
  void set_down(bool down) override { down_ = down; }
  void observe(std::function<void(std::string_view, DnsType)> observer) override;

  /// Nothing while it is down.
  std::optional<DnsAnswer> ask(std::string_view name, DnsType type) const;

 private:
  std::map<std::pair<std::string, DnsType>, DnsAnswer> zone_;
  std::vector<std::function<void(std::string_view, DnsType)>> observers_;
  bool down_ = false;
};

struct Datagram {
  Endpoint from;
  Endpoint to;
  std::vector<std::uint8_t, Uncounted<std::uint8_t>> data;
};

using StreamId = Id<struct StreamTag>;

struct World {
  explicit World(std::uint64_t seed) : random(seed) {}

  /// The online host that a packet from `sender` to `address` reaches, if any.
  Host* reach(Host& sender, const IpAddress& address) const;
  /// The delay of one packet, with jitter.
  Duration latency() { return random.between(faults.delay, faults.delay + faults.jitter); }
  void show(const Packet& packet) const;

  VirtualLoop loop;
  SeededRandom random;
  openssl::EvpHashes hashes;
  NameServer dns;
  LinkFaults faults;
  std::function<bool(const Packet&)> drop;
  std::vector<PacketTap> taps;
  UncountedMap<IpAddress, Host*> owners;
  std::list<Datagram, Uncounted<Datagram>> in_flight;
  UncountedMap<StreamId, SimStream*> streams;
  StreamId last_stream;
};

}  // namespace gm::sim
