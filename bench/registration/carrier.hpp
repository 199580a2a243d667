// A simulated carrier: two proxies, each with an IPv4 and an IPv6 address, behind SRV records, and a
// media gateway.
#pragma once

#include <array>
#include <string>
#include <vector>

#include "gm/platform/simulation.hpp"
#include "gm/testkit/network.hpp"

namespace gm::bench {

class Carrier {
 public:
  static constexpr std::string_view domain = "ims.test";

  /// The test kit's complaints, such as a message that breaks the profile, go to `failures`.
  Carrier(std::uint64_t seed, std::vector<std::string>& failures);

  /// Makes that proxy the one with the better priority, or the only one that DNS names.
  void prefer(std::size_t proxy, bool alone = false);
  /// Kills it, or starts it again, on both its addresses.
  void set_running(std::size_t proxy, bool running);
  static std::size_t proxy_of(const testkit::Flow& flow) { return flow.proxy / 2; }
  static std::array<IpAddress, 2> gateway_addresses();

  Simulation simulation;
  SimulatedHost& gateway;
  std::array<SimulatedHost*, 2> hosts{};
  testkit::Network network;

 private:
  std::vector<std::string>& failures_;
};

}  // namespace gm::bench
