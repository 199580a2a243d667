// A line whose INVITE would not fit one datagram (NET-4).
#include "fixture.hpp"

namespace gm::tr114 {
namespace {

class LargeInvites : public LineTest {
 protected:
  /// Registers over UDP, and learns a route that no datagram has room for.
  Received start_with_long_route() {
    start();
    return network.expect(Method::Register).reply(200, long_route);
  }
  void block_tcp(bool blocked) {
    device_host.block_output_if(
        [blocked](const Packet& packet) { return blocked && packet.protocol == WireProtocol::Tcp; });
  }

  const testkit::Content long_route{"Service-Route: <sip:" + std::string(400, 'x') + "@s.ims.test;lr>"};
};

TEST_F(LargeInvites, Net4_TheLineMovesToTcpAndThenRemovesItsUdpContact) {
  const Received udp = start_with_long_route();
  const Received tcp = expect_at(0);
  EXPECT_EQ(tcp.flow().protocol, WireProtocol::Tcp);
  EXPECT_EQ(network.binding(number), udp.flow());
  tcp.reply(200, long_route);

  const Received removal = network.expect(Method::Register);
  EXPECT_EQ(removal.flow(), udp.flow());
  EXPECT_EQ(removal.header("Contact") + removal.header("Expires"), "<" + contact_of(udp) + ">0");
  removal.reply(200, {"Contact: <" + contact_of(tcp) + ">;expires=3600"});
  EXPECT_EQ(network.binding(number), tcp.flow());
  EXPECT_EQ(last_event().protocol, WireProtocol::Tcp);
  EXPECT_EQ(events.size(), 1U);

  ASSERT_TRUE(agent->dial(line, "0305550199"));
  EXPECT_EQ(network.expect(Method::Invite).reply(486).flow(), tcp.flow());
  EXPECT_EQ(network.expect_after(3000s, Method::Register).reply(200, long_route).flow(), tcp.flow());
  settle();
  proxy_host.reset_streams();
  EXPECT_EQ(expect_at(0).flow().protocol, WireProtocol::Tcp);
}

TEST_F(LargeInvites, Net4_ARegistrarThatRemovesBothContactsGetsTheNewOneAgain) {
  start_with_long_route();
  const Received tcp = network.expect(Method::Register).reply(200, long_route);
  network.expect(Method::Register).reply(200, {"Contact:"});
  EXPECT_EQ(network.expect(Method::Register, 100ms).flow(), tcp.flow());
}

TEST_F(LargeInvites, Net4_TheSrvRecordForTcpGivesThePort) {
  const std::size_t other_port = network.add_proxy(proxy_host, {{ip("192.0.2.1"), Port{5070}}}).value();
  simulation.dns().set(
      "_sip._tcp.ims.test", DnsType::Srv,
      {SrvRecord{1, 0, Port{5060}, "p1.ims.test"}, SrvRecord{2, 0, Port{5070}, "p0.ims.test"}});
  start_with_long_route();
  expect_at(other_port);
}

TEST_F(LargeInvites, Net4_ACallArrivesWhileTcpIsTriedAndTheLineStaysOnUdpAfterTwoSeconds) {
  block_tcp(true);
  const Received udp = start_with_long_route();
  network.call(number, {.body = audio_sdp()});
  simulation.run_for(2s);
  EXPECT_EQ(incoming.size(), 1U);
  EXPECT_TRUE(registered());
  EXPECT_EQ(network.expect_between(2990s, 3000s, Method::Register).flow(), udp.flow());
  EXPECT_EQ(events.size(), 1U);
}

TEST_F(LargeInvites, Net4_ARefusalOverTcpCostsNothing) {
  const Received udp = start_with_long_route();
  network.expect(Method::Register).reply(403);
  EXPECT_TRUE(registered());
  ASSERT_TRUE(agent->dial(line, "0305550199"));
  EXPECT_EQ(network.expect(Method::Invite).flow(), udp.flow());
}

TEST_F(LargeInvites, Net4_TcpIsTriedAgainAfterAPassingFailure) {
  block_tcp(true);
  start_with_long_route();
  simulation.run_for(5s);
  block_tcp(false);
  EXPECT_EQ(expect_at(0, 30s).flow().protocol, WireProtocol::Tcp);
}

TEST_F(LargeInvites, Net4_ALineThatLosesTcpFallsBackToUdpAtTheSameProxy) {
  start_with_long_route();
  const Received tcp = network.expect(Method::Register).reply(200, long_route);
  network.expect(Method::Register).reply(200, {"Contact: <" + contact_of(tcp) + ">"});
  settle();
  block_tcp(true);
  proxy_host.reset_streams();
  EXPECT_EQ(expect_at(0, 3100ms).flow().protocol, WireProtocol::Udp);
}

TEST_F(LargeInvites, Net4_ASmallInviteOrTheSwitchKeepsTheLineOnUdp) {
  start_registered();
  network.expect_no(Method::Register, 40min);
  config.network.tcp_for_large_invites = false;
  start_with_long_route();
  EXPECT_TRUE(registered());
  network.expect_no(Method::Register, 40min);
}

}  // namespace
}  // namespace gm::tr114
