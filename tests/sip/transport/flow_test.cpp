#include <cstdlib>
#include <fstream>

#include "sip/transport/wire_fixture.hpp"

namespace gm::sip::test {
namespace {

class Flows : public WireTest {
 protected:
  FlowWatch watch(const KeepAliveOptions& keep_alive = {}) {
    return flow.watch(
        [this](const Error& error) {
          events.emplace_back("flow");
          failure = error;
        },
        keep_alive);
  }
  Flow open_tcp(bool dedicated = false) {
    return stack->open_flow({.remote = peer.address, .protocol = WireProtocol::Tcp, .dedicated = dedicated})
        .value();
  }
  /// The device listens, and the peer connects.
  void connect_to_device(WirePeer& from) {
    if (!listening) listening = stack->listen({endpoint("192.0.2.10:5060"), WireProtocol::Tcp}).value();
    from.adopt(from.host.network().connect(*listening, {}, {}).value());
    settle();
  }
  static Builder of_size(std::size_t padding) {
    return request(Method::Message).body("text/plain", std::string(padding, 'x'));
  }

  std::optional<Endpoint> listening;
};

TEST_F(Flows, Net3_SignallingHasDscp48OnEveryTransportAndFamily) {
  std::vector<int> marks;
  sim.add_tap([&](const Packet& packet) { marks.push_back(packet.dscp.value); });
  start();
  WirePeer six(peer.host, endpoint("[2001:db8::1]:5060"));
  for (const WirePeer* to : {&peer, &six}) {
    for (const WireProtocol protocol : {WireProtocol::Udp, WireProtocol::Tcp}) {
      flow = stack->open_flow({to->address, protocol}).value();
      send(request(Method::Options));
      EXPECT_EQ(to->last().via().transport, via_transport(protocol));
      EXPECT_EQ(host_address(to->last().via().host), flow.local().address);
    }
  }
  EXPECT_EQ(marks, std::vector(4, 48));
  EXPECT_EQ(flow.local_uri("#1"), "sip:%231@" + flow.local().to_string() + ";transport=tcp");
}

TEST_F(Flows, AConnectionIsSharedUnlessDedicatedOrRetired) {
  start(WireProtocol::Tcp);
  EXPECT_EQ(open_tcp(), flow);
  const Flow dedicated = open_tcp(true);
  EXPECT_NE(dedicated, flow);
  flow.retire();
  const Flow fresh = open_tcp();
  EXPECT_TRUE(fresh != flow && fresh != dedicated);
  settle();
  EXPECT_EQ(peer.open_streams, 3);
}

TEST_F(Flows, UdpFlowsShareASocketUnlessDedicated) {
  start();
  EXPECT_EQ(stack->open_flow({endpoint("192.0.2.2:5060")})->local(), flow.local());
  EXPECT_NE(stack->open_flow({.remote = peer.address, .dedicated = true})->local(), flow.local());
  EXPECT_EQ(stack->open_flow({.remote = peer.address, .local = endpoint("0.0.0.0:5070")})->local(),
            endpoint("192.0.2.10:5070"));
  EXPECT_EQ(stack->open_flow({}).error().code, Errc::InvalidArgument);
  EXPECT_EQ(stack->send_request({}, request(Method::Options)).error().code, Errc::InvalidArgument);
}

TEST_F(Flows, Dns2_AFlowLivesWhileAnythingHoldsIt) {
  start(WireProtocol::Tcp);
  const FlowId id = flow.id();
  const auto transaction = send(request(Method::Options));
  Flow call = std::exchange(flow, {});
  answer(200);
  sim.run_for(1h);
  EXPECT_EQ(stack->find_flow(id), call);
  EXPECT_EQ(peer.open_streams, 1);
  call = {};
  settle();
  EXPECT_FALSE(stack->find_flow(id));
  EXPECT_EQ(peer.open_streams, 0);
}

TEST_F(Flows, Net1_TlsIsSharedOnlyForOneDomainAndAWrongNameFailsTheRequest) {
  const Endpoint at = endpoint("192.0.2.1:5061");
  const auto listener = peer.host.network()
                            .listen({.local = at, .tls = TlsOptions{.certificate_file = "ims.test"}},
                                    [&](std::unique_ptr<Stream> stream) { peer.adopt(std::move(stream)); })
                            .value();
  start();
  const Flow right = flow = stack->open_flow({at, WireProtocol::Tls, {}, {"ims.test"}}).value();
  const auto first = send(request(Method::Options));
  EXPECT_EQ(peer.last().via().transport, "TLS");
  flow = stack->open_flow({at, WireProtocol::Tls, {}, {"other.test"}}).value();
  EXPECT_NE(flow, right);
  const auto second = send(request(Method::Options));
  EXPECT_EQ(take_events(), (Words{"failure", "end"}));
  EXPECT_EQ(failure->code, Errc::Tls);
}

TEST_F(Flows, Reg11_AResetIsReportedAtOnceAndTheNextRequestReconnects) {
  start(WireProtocol::Tcp);
  const auto watching = watch();
  const auto lost = send(request(Method::Register));
  peer.host.reset_streams();
  settle();
  EXPECT_EQ(take_events(), (Words{"failure", "end", "flow"}));
  EXPECT_FALSE(flow.usable());

  const auto again = send(request(Method::Register, 2));
  EXPECT_EQ(peer.last().via().port, peer.streams.back()->remote().port);
  answer(200);
  EXPECT_EQ(take_events(), (Words{"200", "end"}));
}

TEST_F(Flows, ARequestSentFromAFailureHandlerIsNotFailedWithIt) {
  start(WireProtocol::Tcp);
  ClientTransaction retry;
  const auto first = stack->send_request(flow, request(Method::Options), {.on_failure = [&](const Error&) {
                                           retry =
                                               stack->send_request(flow, request(Method::Options, 2)).value();
                                         }});
  settle();
  peer.host.reset_streams();
  settle();
  EXPECT_TRUE(retry.pending());
}

TEST_F(Flows, Dns3_AnIcmpErrorFailsOnlyItsOwnFlow) {
  start();
  const auto unharmed = send(request(Method::Options));
  flow = stack->open_flow({endpoint("192.0.2.1:5099")}).value();
  const auto watching = watch();
  const auto doomed = send(request(Method::Options));
  EXPECT_EQ(take_events(), (Words{"failure", "end", "flow"}));
  EXPECT_EQ(failure->code, Errc::Unreachable);
  EXPECT_TRUE(unharmed.pending());
}

TEST_F(Flows, ConnectingSendingAndQueueingAreBounded) {
  options.limits.queued_bytes = 1000;
  options.limits.connections = 1;
  peer.host.set_online(false);
  start(WireProtocol::Tcp);
  const auto queued = send(of_size(500));
  EXPECT_EQ(stack->send_request(flow, of_size(500)).error().code, Errc::LimitExceeded);
  EXPECT_EQ(stack->open_flow({endpoint("192.0.2.2:5060"), WireProtocol::Tcp}).error().code,
            Errc::LimitExceeded);
  sim.run_for(10s);
  EXPECT_EQ(take_events(), (Words{"failure", "end"}));

  peer.host.set_online(true);
  flow = open_tcp();
  settle();
  peer.host.set_online(false);
  const auto stuck = send(of_size(1));
  sim.run_for(15s);
  EXPECT_EQ(take_events(), (Words{"failure", "end"}));
  EXPECT_EQ(failure->code, Errc::Timeout);
}

TEST_F(Flows, AMessageThatTricklesInIsCutOffButAStreamOfMessagesIsNot) {
  start(WireProtocol::Tcp);
  const auto watching = watch();
  const std::string text = from_peer(request(Method::Ack)).finish_text().value();
  deliver(text.substr(0, 20));
  for (int i = 0; i < 3; ++i) {
    sim.run_for(10s);
    deliver(text.substr(20) + text.substr(0, 20));
  }
  EXPECT_EQ(take_events(), Words(3, "ACK"));
  sim.run_for(10s);
  deliver(text.substr(20, 1));
  sim.run_for(5s);
  EXPECT_EQ(take_events(), Words{"flow"});
  EXPECT_EQ(failure->code, Errc::Timeout);
}

TEST_F(Flows, Net5_UdpSendsEmptyDatagramsAtTheShortestIntervalAskedFor) {
  start();
  const auto slow = watch({100s});
  auto fast = watch({10s});
  sim.run_for(200s);
  const Milliseconds times = peer.rhythm();
  ASSERT_GE(times.size(), 19U);
  for (std::size_t i = 1; i < times.size(); ++i) EXPECT_LE(std::abs(times[i] - times[i - 1] - 9000), 1000);
  EXPECT_EQ(peer.unparsed, Words(times.size(), ""));
  fast = {};
  sim.run_for(80s);
  EXPECT_LE(peer.times.size(), times.size() + 1);

  peer.udp.reset();
  sim.run_for(100s);
  EXPECT_EQ(events.at(0), "flow");
}

TEST_F(Flows, Net5_AStreamSendsOneCrlfAndExpectsNothing) {
  start(WireProtocol::Tcp);
  auto watching = watch({100s});
  sim.run_for(150s);
  EXPECT_EQ(peer.bytes, "\r\n");
  watching = {};
  sim.run_for(1h);
  EXPECT_EQ(peer.bytes, "\r\n");
  EXPECT_TRUE(flow.usable());
}

TEST_F(Flows, Net5_AMissingPongFailsTheFlowAfterTenSeconds) {
  start(WireProtocol::Tcp);
  const auto watching = watch({100s, true});
  for (int round = 0; round < 3; ++round) {
    ASSERT_TRUE(sim.run_until([&] { return !peer.bytes.empty(); }, 101s));
    EXPECT_EQ(std::exchange(peer.bytes, {}), "\r\n\r\n");
    if (round < 2) deliver("\r\n");
  }
  sim.run_for(9900ms);
  EXPECT_EQ(events, Words{});
  sim.run_for(100ms);
  EXPECT_EQ(events, Words{"flow"});
}

TEST_F(Flows, Net5_APingIsAnsweredAndALoneCrlfSkipped) {
  start(WireProtocol::Tcp);
  deliver("\r\n\r\n");
  EXPECT_EQ(peer.bytes, "\r\n");
  deliver("\r\n" + from_peer(request(Method::Options)).finish_text().value());
  EXPECT_EQ(events, Words{"OPTIONS"});
  EXPECT_EQ(peer.bytes, "\r\n");
}

TEST_F(Flows, Net4_ALongDatagramIsCompacted) {
  start();
  send(of_size(100));
  EXPECT_NE(peer.last().text().find("\r\nCall-ID: "), std::string::npos);
  const std::size_t overhead = peer.last().text().size() - 100;
  send(of_size(1310 - overhead));
  EXPECT_NE(peer.last().text().find("\r\ni:"), std::string::npos);
  EXPECT_LE(peer.last().text().size(), 1300U);
}

TEST_F(Flows, Net4_TheOwnerMovesARequestToTcpAndARefusalBringsItBack) {
  handlers.reroute_large = [&](const Flow&, std::size_t) { return open_tcp(); };
  start();
  send(of_size(100));
  EXPECT_EQ(peer.last().via().transport, "UDP");
  const auto moved = send(of_size(2000));
  EXPECT_EQ(peer.last().via().transport, "TCP");
  answer(200);
  peer.listener.reset();
  const auto back = send(of_size(2000));
  EXPECT_EQ(peer.last().via().transport, "UDP");
  answer(200);
  EXPECT_EQ(events, (Words{"200", "end", "200", "end"}));
}

TEST_F(Flows, Reg10_RequestsFromOtherSourcesAreDroppedInSilence) {
  WirePeer stranger(sim.add_host("192.0.2.66"), endpoint("192.0.2.66:5060"));
  WirePeer other_port(peer.host, endpoint("192.0.2.1:5070"));
  for (const auto& [sources, heard] :
       {std::pair(Sources::Flows, 1U), {Sources::FlowAddresses, 2U}, {Sources::Any, 3U}}) {
    options.sources = sources;
    start();
    for (WirePeer* from : {&stranger, &other_port, &peer}) {
      const std::string name = std::to_string(from->address.port.value) + from->address.address.to_string();
      from->source = flow.local();
      from->send(from_peer(request(Method::Invite, 1, name), "z9hG4bK" + name).finish_text().value());
    }
    sim.run_for(1s);
    EXPECT_EQ(take_events().size(), heard);
    EXPECT_EQ(stack->counters().foreign, 3 - heard);
    EXPECT_EQ(stranger.times.empty(), sources != Sources::Any);
  }
}

TEST_F(Flows, Reg10_AForeignConnectionIsClosed) {
  options.sources = Sources::Flows;
  start();
  connect_to_device(peer);
  EXPECT_EQ(peer.open_streams, 0);
}

TEST_F(Flows, AResponseGoesToTheSourceWithRportAndElseToTheViaPort) {
  WirePeer via_port(peer.host, endpoint("192.0.2.1:5070"));
  start();
  deliver(request(Method::Options)
              .via("UDP", "10.0.0.1:5070", "z9hG4bK1")
              .param("rport")
              .quoted_param("x", "a;b"));
  ASSERT_TRUE(served.back().reply(200));
  deliver(request(Method::Options, 2)
              .via("UDP", "proxy.test:5070", "z9hG4bK2")
              .param("received", "192.0.2.66")
              .param("maddr", "192.0.2.66"));
  ASSERT_TRUE(served.back().reply(200));
  settle();
  EXPECT_EQ(peer.last().via().text,
            "SIP/2.0/UDP 10.0.0.1:5070;branch=z9hG4bK1;x=\"a;b\";received=192.0.2.1;rport=5060");
  EXPECT_EQ(via_port.last().via().received, "192.0.2.1");
}

TEST_F(Flows, AcceptedConnectionsAreLimitedApartAndClosedWhenIdle) {
  options.limits.connections = 2;
  start();
  for (int i = 0; i < 3; ++i) connect_to_device(peer);
  EXPECT_EQ(peer.open_streams, 2);
  EXPECT_TRUE(open_tcp());
  ASSERT_TRUE(peer.streams[0]->send(as_bytes(from_peer(request(Method::Invite)).finish_text().value())));
  sim.run_for(1h);
  EXPECT_EQ(peer.open_streams, 1) << "the connection with a transaction stays";
}

TEST_F(Flows, AResponseWhoseConnectionIsGoneOpensOneToTheViaPort) {
  start();
  connect_to_device(peer);
  deliver(request(Method::Options).via("TCP", "proxy.test", "z9hG4bK1"));
  served.at(0).set_handlers({.on_flow_error = [&](const Error&) { events.emplace_back("flow"); }});
  peer.streams.clear();
  settle();
  EXPECT_EQ(events, (Words{"OPTIONS", "flow"}));
  ASSERT_TRUE(served[0].reply(200));
  settle();
  EXPECT_EQ(peer.take(), Words{"200"});
}

TEST_F(Flows, AnOversizedMessageGets513AndEndsItsConnection) {
  options.limits.message_bytes = 1000;
  start(WireProtocol::Tcp);
  const auto watching = watch();
  deliver(from_peer(of_size(2000)));
  EXPECT_EQ(peer.take(), Words{"513"});
  EXPECT_EQ(events, Words{"flow"});
  EXPECT_EQ(peer.open_streams, 0);
}

TEST_F(Flows, AMalformedRequestIsRefusedAndAMalformedResponseDropped) {
  start();
  std::string text = from_peer(request(Method::Options)).finish_text().value();
  deliver(std::string(text).replace(text.find("SIP/2.0"), 7, "SIP/7.0"));
  deliver(std::string(text).replace(text.find("1 OPTIONS"), 9, "1 BYE"));
  deliver(text.replace(0, text.find('\r'), "SIP/2.0 4294967301 Big"));
  deliver("noise");
  deliver("\r\n\r\n");
  EXPECT_EQ(peer.take(), (Words{"505", "400"}));
  EXPECT_EQ(events, Words{});
  EXPECT_EQ(stack->counters().malformed, 4U);
}

TEST_F(Flows, TheTortureMessagesOfRfc4475GetTheirTreatment) {
  const char* corpus = std::getenv("GM_CORPUS");
  if (!corpus) GTEST_SKIP() << "GM_CORPUS is not set";
  std::string reply;
  sim.add_tap([&](const Packet& packet) {
    if (packet.from == flow.local()) reply = as_text(packet.data).substr(8, 3);
  });
  handlers.on_request = [](IncomingRequest& incoming) { EXPECT_TRUE(incoming.transaction.reply(299)); };
  const std::pair<const char*, Words> expected[] = {
      {"299",
       {"wsinv", "intmeth", "esc01", "escnull", "esc02", "lwsdisp", "longreq", "dblreq", "semiuri",
        "transports", "mpart01", "badbranch", "zeromf", "inv2543"}},
      {"400", {"badinv01", "clerr", "ncl", "scalar02", "mismatch01", "insuf", "multi01", "mcl01"}},
      {"501", {"mismatch02"}},
      {"505", {"badvers"}},
      {"", {"scalarlg", "bigcode", "bcast", "unreason", "noreason"}}};
  for (const auto& [status, names] : expected) {
    for (const std::string& name : names) {
      std::ifstream file(std::string(corpus) + "/rfc4475/" + name + ".dat", std::ios::binary);
      ASSERT_TRUE(file) << name;
      start();
      deliver(std::string(std::istreambuf_iterator<char>(file), {}));
      EXPECT_EQ(std::exchange(reply, {}), status) << name;
    }
  }
}

}  // namespace
}  // namespace gm::sip::test
