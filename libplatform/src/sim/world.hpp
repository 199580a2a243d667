// What the hosts of one simulation share.
#pragma once

#include <list>
#include <map>
#include <vector>

#include "gm/platform/simulation.hpp"
#include "openssl/crypto.hpp"
#include "sim/name_server.hpp"
#include "sim/virtual_loop.hpp"

namespace gm::sim {

class Host;
class TcpEnd;

/// SplitMix64, which gives the same bytes on every machine and standard library.
class SeededRandom final : public Random {
 public:
  explicit SeededRandom(std::uint64_t seed) : state_(seed) {}
  void fill(std::span<std::uint8_t> out) override;
  bool chance(double probability);

 private:
  std::uint64_t state_;
};

struct Datagram {
  Endpoint from;
  Endpoint translated_from;  ///< What the receiver sees, if the sender is behind a NAT.
  Endpoint to;
  std::vector<std::uint8_t, Uncounted<std::uint8_t>> data;
};

using StreamId = Id<struct StreamTag>;

struct World {
  explicit World(std::uint64_t seed) : random(seed) {}

  /// The host that a packet from `sender` to `address` reaches, if any. The address may be that of its NAT.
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
  UncountedMap<StreamId, std::shared_ptr<TcpEnd>> streams;
  StreamId last_stream;
};

}  // namespace gm::sim
