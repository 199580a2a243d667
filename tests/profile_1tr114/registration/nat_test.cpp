// A line behind a NAT that forgets and changes its mappings (REG-11, NET-5).
#include "fixture.hpp"

namespace gm::tr114 {
namespace {

class BehindNat : public LineTest {
 protected:
  BehindNat() {
    network.options().services.registrar = true;
    network.on_request([this](const Received& request) {
      if (request->method() == Method::Options) ++probes;
      return on_probe && request->method() == Method::Options && on_probe(request);
    });
  }

  void start_behind_nat() {
    nat = &device_host.put_behind_nat({.public_addresses = {ip("198.51.100.1")}});
    start();
    ASSERT_TRUE(registered());
  }
  bool binding_moves(Duration within, const std::string& user = number) {
    const Endpoint before = network.binding(user)->device;
    return simulation.run_until([&] { return network.binding(user)->device != before; }, within);
  }

  SimulatedNat* nat = nullptr;
  int probes = 0;
  std::function<bool(const Received&)> on_probe;
};

TEST_F(BehindNat, Net5_ALostMappingIsMendedWithin150Seconds) {
  start_behind_nat();
  for (int loss = 0; loss < 20; ++loss) {
    simulation.run_for(loss * 7s);
    nat->forget_udp();
    EXPECT_TRUE(binding_moves(150s));
    EXPECT_EQ(status().public_address, network.binding(number)->device);
  }
  EXPECT_EQ(status().counters.mapping_changes, 20U);
  EXPECT_EQ(events.size(), 1U);
}

TEST_F(BehindNat, Net5_AnyResponseToAProbeWillDo) {
  on_probe = [](const Received& probe) { return static_cast<bool>(probe.reply(403)); };
  start_behind_nat();
  simulation.run_for(40min);
  EXPECT_GE(probes, 24);
  EXPECT_EQ(status().counters.requests, 1U);
  nat->set_public_addresses({ip("198.51.100.2")});
  EXPECT_TRUE(binding_moves(150s));
}

TEST_F(BehindNat, Net5_AProxyThatDropsProbesFromAnUnknownPortDoesNotHideTheLoss) {
  on_probe = [this](const Received& probe) { return probe.flow() != network.binding(number); };
  start_behind_nat();
  for (int loss = 0; loss < 5; ++loss) {
    nat->forget_udp();
    EXPECT_TRUE(binding_moves(150s));
  }
}

TEST_F(BehindNat, Reg6_AProxyThatIgnoresAllProbesGetsNoRegisterAsAKeepAlive) {
  on_probe = [](const Received&) { return true; };
  start_behind_nat();
  simulation.run_for(45min);
  EXPECT_EQ(status().counters.requests, 3U);
}

TEST_F(BehindNat, Net5_ThereIsNoProbeWithoutANat) {
  start();
  simulation.run_for(2h);
  EXPECT_EQ(probes, 0);
}

TEST_F(BehindNat, Net5_ThereIsNoProbeOnAConnection) {
  config.network.transport = TransportChoice::Tcp;
  start_behind_nat();
  simulation.run_for(2h);
  EXPECT_EQ(probes, 0);
}

TEST_F(BehindNat, Net5_ThereIsNoProbeWithKeepAlivesOff) {
  config.profile = netcologne();
  start_behind_nat();
  simulation.run_for(2h);
  EXPECT_EQ(probes, 0);
}

TEST_F(BehindNat, Reg11_AResponseToACallShowsTheNewPortToEveryLineAtOnce) {
  start_behind_nat();
  ASSERT_TRUE(agent->add_line({second_number}));
  simulation.run_for(2s);
  nat->forget_udp();
  ASSERT_TRUE(agent->dial(line, "0305550199"));
  const Received invite = network.expect(Method::Invite).reply(486);
  simulation.run_for(1s);
  EXPECT_EQ(network.binding(number), invite.flow());
  EXPECT_EQ(network.binding(second_number), invite.flow());
}

TEST_F(BehindNat, Reg11_AMappingThatKeepsChangingDrawsNoFlood) {
  start_behind_nat();
  const LineId second = agent->add_line({second_number}).value();
  for (int change = 0; change < 6000; ++change) {
    simulation.run_for(100ms);
    nat->forget_udp();
  }
  EXPECT_LE(status().counters.requests + agent->line_status(second)->counters.requests, 40U);
}

TEST_F(BehindNat, Reg4_ANewMappingDoesNotRestartTheCount) {
  network.options().services.registrar = false;
  nat = &device_host.put_behind_nat({.public_addresses = {ip("198.51.100.1")}});
  start_registered();
  nat->set_public_addresses({ip("198.51.100.2")});
  network.expect(Method::Register, 150s).reply(403);
  settle();
  nat->set_public_addresses({ip("198.51.100.3")});
  network.expect_after(15s, Method::Register).reply(403);
  settle();
  nat->forget_udp();
  network.expect_between(30min, 60min, Method::Register);
}

using Keep = LineTest;

TEST_F(Keep, Net5_RegisterOffersKeepUnlessKeepAlivesAreOff) {
  EXPECT_TRUE(start_registered()->via().params.has("keep"));
  config.profile = netcologne();
  EXPECT_FALSE(start_registered()->via().params.has("keep"));
}

TEST_F(Keep, Net5_TheRegistrarsValueShortensTheInterval) {
  start();
  const Received request = network.expect(Method::Register);
  std::string via = request.header("Via");
  via.replace(via.find(";keep"), 5, ";keep=10");
  request.reply(200, {"Via: " + via});
  simulation.run_for(100s);
  EXPECT_GE(network.keep_alives(), 10U);
}

}  // namespace
}  // namespace gm::tr114
