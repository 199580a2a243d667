// A device's host and the test kit's network, in virtual time. A program that uses this links gm::testkit and
// gm::platform_sim.
#pragma once

#include <gtest/gtest.h>

#include "gm/platform/simulation.hpp"
#include "gm/testkit/network.hpp"

namespace gm::test {

/// Proxy 0 is 192.0.2.1 and the device 192.0.2.100. Each proxy has UDP and TCP on 5060, and TLS on 5061.
struct SimulatedNetwork {
  explicit SimulatedNetwork(std::uint64_t seed = 1) : simulation(seed) { add_proxy(proxy_host, "192.0.2.1"); }

  std::size_t add_proxy(Platform& host, std::string_view address) {
    const TlsOptions tls{.certificate_file = network.options().domain};
    return network.add_proxy(host, {{IpAddress::parse(address).value(), Port{5060}}, tls, Port{5061}})
        .value();
  }

  Simulation simulation;
  SimulatedHost& proxy_host = simulation.add_host("192.0.2.1", "2001:db8::1");
  SimulatedHost& device_host = simulation.add_host("192.0.2.100", "2001:db8::100");
  testkit::Network network{simulation.loop(), testkit::runner(simulation),
                           [](const std::string& text) { ADD_FAILURE() << text; }};
};

}  // namespace gm::test
