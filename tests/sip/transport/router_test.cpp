// The transport on a real router: firewalls, links and addresses that come and go, and a proxy's habits.
#include "sip/transport/wire_fixture.hpp"

namespace gm::sip::test {
namespace {

using namespace std::string_literals;

class Router : public WireTest {
 protected:
  void connect_from(WirePeer& from) {
    from.adopt(from.host.network().connect(flow.local(), {}, {}).value());
    settle();
  }
};

TEST_F(Router, Net9_SendErrorsThatCanPassAreLostPackets) {
  const std::vector<std::function<void(bool)>> faults = {
      [this](bool on) { device.block_output_if([on](const Packet&) { return on; }); },
      [this](bool on) { device.set_link(on ? LinkState::Down : LinkState::Up); },
      [this](bool on) { device.set_link(on ? LinkState::NoCarrier : LinkState::Up); }};
  start();
  std::uint32_t number = 0;
  for (const auto& fault : faults) {
    ++number;
    deliver(from_peer(request(Method::Invite, number), "z9hG4bK" + std::to_string(number)));
    fault(true);
    const auto sent = send(request(Method::Options));
    EXPECT_TRUE(served.back().reply(486));
    sim.run_for(2s);
    fault(false);
    sim.run_for(2s);
    EXPECT_EQ(peer.take(), (Words{"OPTIONS", "486"}));
    answer(peer.messages[peer.messages.size() - 2], 200);
    EXPECT_EQ(take_events(), (Words{"INVITE", "200", "end"}));
    sim.run_for(40s);
    peer.take();
  }
}

TEST_F(Router, Net9_ResponseWaitsForAConnectionThatCannotBeMadeJustNow) {
  start(WireProtocol::Tcp);
  for (const Method method : {Method::Invite, Method::Info}) {
    deliver(from_peer(request(method), "z9hG4bK" + std::string(to_string(method))));
    device.reset_streams();
    settle();
    device.set_link(LinkState::Down);
    EXPECT_TRUE(served.back().reply(486));
    sim.run_for(5s);
    device.set_link(LinkState::Up);
    sim.run_for(40s);
    EXPECT_EQ(peer.take(), Words{"486"});
  }
}

TEST_F(Router, Net9_KeepAliveFromAnAddressThatHasGoneTellsTheWatcher) {
  start();
  const FlowWatch watch =
      flow.watch([this](const Error&) { events.emplace_back("flow"); }, {.interval = 10s});
  device.set_link(LinkState::Down);
  sim.run_for(30s);
  EXPECT_EQ(take_events(), Words{});
  device.set_link(LinkState::Up);
  device.set_addresses({*IpAddress::parse("192.0.2.11")});
  sim.run_until([this] { return !events.empty(); }, 10s);
  EXPECT_EQ(take_events(), Words{"flow"});
}

TEST_F(Router, Net10_EverySocketLeavesByTheEgress) {
  const IpAddress voice = *IpAddress::parse("192.0.2.20");
  device.set_addresses({*IpAddress::parse("192.0.2.10"), voice});
  device.set_interface("voice", {voice});
  options.egress = {"voice", 7};
  int packets = 0;
  sim.add_tap([&](const Packet& packet) {
    ++packets;
    EXPECT_EQ(packet.from.address, voice);
    EXPECT_EQ(packet.egress, options.egress);
  });
  start();
  const auto by_udp = send(request(Method::Options));
  flow = stack->open_flow({peer.address, WireProtocol::Tcp}).value();
  const auto by_tcp = send(request(Method::Options));
  EXPECT_EQ(packets, 2);
}

TEST_F(Router, Net10_SocketOnAnAddressThatHasGoneIsNotShared) {
  start();
  device.set_addresses({*IpAddress::parse("192.0.2.11")});
  EXPECT_EQ(stack->open_flow({.remote = peer.address, .local = flow.local()}).error().code,
            Errc::Unreachable);
  EXPECT_EQ(stack->open_flow({peer.address})->local().address.to_string(), "192.0.2.11");
}

TEST_F(Router, Net10_SocketThatIsTiedToAnInterfaceIsOpenedAnewAfterAFailedSend) {
  options.egress.interface_name = "voice";
  start();
  const Endpoint before = flow.local();
  int sends = 0;
  device.block_output_if([&](const Packet&) { return ++sends == 1; });
  const auto sent = send(request(Method::Options));
  EXPECT_EQ(peer.take(), Words{"OPTIONS"});
  EXPECT_EQ(peer.source, before);
  answer(200);
  EXPECT_EQ(take_events(), (Words{"200", "end"}));
}

TEST_F(Router, Net4_UdpPortTakesTcpFromTheProxyAloneAndOnlyWhileItIsOpen) {
  WirePeer stranger{sim.add_host("192.0.2.66"), endpoint("192.0.2.66:5060")};
  options.accept_tcp_on_udp_port = true;
  start();
  connect_from(stranger);
  EXPECT_EQ(stranger.open_streams, 0);
  EXPECT_EQ(stack->counters().foreign, 1U);

  connect_from(peer);
  deliver(from_peer(request(Method::Options)));
  EXPECT_EQ(served.back().flow().outbound_flow(), flow);
  ASSERT_TRUE(served.back().reply(200));
  settle();
  EXPECT_EQ(peer.take(), Words{"200"});
  EXPECT_TRUE(peer.over_stream);

  const Endpoint port = std::exchange(flow, {}).local();
  settle();
  EXPECT_EQ(peer.open_streams, 0);
  EXPECT_TRUE(device.network().listen({port}, {}));
}

TEST_F(Router, Net4_UdpWorksWhereTheTcpPortCannotBeHad) {
  options.accept_tcp_on_udp_port = true;
  start();
  const auto taken = device.network().listen({endpoint("192.0.2.10:5070")}, {}).value();
  flow = stack->open_flow({.remote = peer.address, .local = taken->local()}).value();
  const auto sent = send(request(Method::Options));
  EXPECT_EQ(peer.take(), Words{"OPTIONS"});
}

TEST_F(Router, Net4_FlowSaysWhenItsConnectionIsUp) {
  start();
  flow = stack->open_flow({peer.address, WireProtocol::Tcp}).value();
  const FlowWatch watch = flow.watch_connected([this] { events.emplace_back("up"); });
  EXPECT_FALSE(flow.connected());
  settle();
  EXPECT_TRUE(flow.connected());
  EXPECT_EQ(take_events(), Words{"up"});
  device.reset_streams();
  settle();
  EXPECT_FALSE(flow.connected());
}

TEST_F(Router, Net5_ViaOffersKeepOnRequest) {
  start();
  const auto plain = send(request(Method::Register));
  EXPECT_FALSE(peer.last().via().params.has("keep"));
  const auto keeping = send(request(Method::Register), {.offer_keep = true});
  EXPECT_TRUE(peer.last().via().params.has("keep"));
}

TEST_F(Router, Net5_StrayOctetsBeforeAMessageAreSkipped) {
  std::uint32_t number = 0;
  for (const WireProtocol protocol : {WireProtocol::Udp, WireProtocol::Tcp}) {
    start(protocol);
    for (const std::string& stray :
         {"\r\n\0"s, "\0\0\0\0"s, " \t"s, "jaK\n"s, "jaK\0"s, "keep alive\r\n"s, "\n\xff\x01\r"s}) {
      ++number;
      deliver(stray);
      const Builder options_request =
          from_peer(request(Method::Options, number), "z9hG4bK" + std::to_string(number));
      deliver(stray + options_request.finish_text().value());
      EXPECT_EQ(take_events(), Words{"OPTIONS"});
    }
    EXPECT_EQ(stack->counters().malformed, 0U);
  }
}

}  // namespace
}  // namespace gm::sip::test
