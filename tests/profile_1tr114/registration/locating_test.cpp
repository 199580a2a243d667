// DNS-1 to DNS-3, NET-1 and NET-2.
#include "fixture.hpp"

namespace gm::tr114 {
namespace {

using Locating = LineTest;

TEST_F(Locating, Dns1_DomainWithoutAnAddressIsFoundThroughSrv) {
  start();
  EXPECT_EQ(expect_at(0).reply(200).uri(), "sip:ims.test");
  EXPECT_EQ(last_event().proxy, network.address(0));
  const decltype(queries) expected = {{"ims.test", DnsType::Naptr},   {"_sip._udp.ims.test", DnsType::Srv},
                                      {"p1.ims.test", DnsType::Aaaa}, {"p1.ims.test", DnsType::A},
                                      {"p0.ims.test", DnsType::Aaaa}, {"p0.ims.test", DnsType::A}};
  EXPECT_EQ(queries, expected);
}

TEST_F(Locating, Dns1_NaptrNamesTheSrvRecordOfOurTransport) {
  simulation.dns().set("ims.test", DnsType::Naptr,
                       {NaptrRecord{10, 0, "s", "SIPS+D2T", "_sips._tcp.ims.test"},
                        NaptrRecord{20, 0, "S", "sip+d2u", "_sip._udp.other.test"}});
  simulation.dns().set("_sip._udp.other.test", DnsType::Srv, {SrvRecord{1, 0, Port{5060}, "p2.ims.test"}});
  start();
  EXPECT_EQ(expect_at(2).flow().protocol, WireProtocol::Udp);
}

TEST_F(Locating, Dns1_AutomaticTransportFollowsNaptrOrderAndPreference) {
  simulation.dns().set("ims.test", DnsType::Naptr,
                       {NaptrRecord{20, 0, "s", "SIPS+D2T", "_sips._tcp.ims.test"},
                        NaptrRecord{10, 9, "s", "SIP+D2U", "_sip._udp.ims.test"},
                        NaptrRecord{10, 5, "s", "SIP+D2T", "_sip._tcp.ims.test"},
                        NaptrRecord{5, 0, "s", "SIP+D2S", "_sip._sctp.ims.test"}});
  config.network.transport = TransportChoice::Automatic;
  EXPECT_EQ(start_registered().flow().protocol, WireProtocol::Tcp);
}

TEST_F(Locating, Dns1_AutomaticTransportWithoutNaptrPrefersTls) {
  config.network.transport = TransportChoice::Automatic;
  EXPECT_EQ(start_registered().flow().protocol, WireProtocol::Tls);
}

TEST_F(Locating, Dns1_WithoutSrvTheDomainsOwnAddressServes) {
  publish({});
  simulation.dns().set("ims.test", DnsType::A, {ip("192.0.2.3")});
  start();
  expect_at(2);
}

TEST_F(Locating, Dns1_TargetDotMeansThatThereIsNoService) {
  simulation.dns().set("_sip._udp.ims.test", DnsType::Srv, {SrvRecord{}});
  simulation.dns().set("ims.test", DnsType::A, {ip("192.0.2.3")});
  start();
  network.expect_no(Method::Register);
  EXPECT_EQ(last_event().cause, Cause::NoProxy);
}

TEST_F(Locating, Dns1_StaticAddressAsksNoNameServer) {
  config.network.proxy = "192.0.2.3";
  start();
  expect_at(2);
  EXPECT_TRUE(queries.empty());
}

TEST_F(Locating, Dns1_StaticNameAsksOnlyForAddresses) {
  config.network.proxy = "p2.ims.test:5060";
  start();
  expect_at(2);
  EXPECT_EQ(queries_of(DnsType::Naptr) + queries_of(DnsType::Srv), 0U);
}

TEST_F(Locating, Dns1_AProxyNameWithoutAPortGetsAnSrvQueryFirst) {
  simulation.dns().set("_sip._udp.edge.test", DnsType::Srv, {SrvRecord{1, 0, Port{5060}, "p1.ims.test"}});
  simulation.dns().set("edge.test", DnsType::A, {ip("192.0.2.3")});
  for (const auto& [name, proxy] : {std::pair{"ims.test", 0U}, {"edge.test", 1U}, {"p2.ims.test", 2U}}) {
    config.network.proxy = name;
    start();
    expect_at(proxy).reply(200);
  }
}

TEST_F(Locating, Dns2_EachRegisterHasAFreshSrvQueryButAnAnswerToAChallengeNone) {
  start();
  network.expect(Method::Register).reply(401);
  network.expect(Method::Register).reply(200, {"Expires: 660"});
  EXPECT_EQ(queries_of(DnsType::Srv), 1U);
  network.expect_after(330s, Method::Register).reply(503);
  EXPECT_EQ(queries_of(DnsType::Srv), 2U);
  expect_at(1);
  EXPECT_EQ(queries_of(DnsType::Srv), 3U);
}

TEST_F(Locating, Dns2_AddressesAndTheirAbsenceAreCachedForTheirTtl) {
  publish({0});
  simulation.dns().set("p0.ims.test", DnsType::A, {ip("192.0.2.1")}, 50s);
  simulation.dns().set("p0.ims.test", DnsType::Aaaa, {}, 30s);
  start_registered({"Expires: 40"});
  simulation.dns().set("p0.ims.test", DnsType::A, {ip("192.0.2.3")});

  expect_at(0, 21s).reply(200, {"Expires: 40"});
  EXPECT_EQ(queries_of(DnsType::Aaaa), 1U);
  expect_at(0, 21s).reply(200, {"Expires: 40"});
  EXPECT_EQ(queries_of(DnsType::Aaaa), 2U);
  EXPECT_EQ(queries_of(DnsType::A), 1U);
  expect_at(2, 21s);
}

TEST_F(Locating, Dns2_WeightsShareOutAPriorityAndARefreshIsNoNewDraw) {
  simulation.dns().set(
      "_sip._udp.ims.test", DnsType::Srv,
      {SrvRecord{10, 25, Port{5060}, "p0.ims.test"}, SrvRecord{10, 75, Port{5060}, "p1.ims.test"},
       SrvRecord{20, 60000, Port{5060}, "p2.ims.test"}});
  std::size_t drawn[3] = {};
  for (int device = 0; device < 200; ++device) {
    const std::size_t proxy = start_registered({"Expires: 20"}).flow().proxy;
    ++drawn[proxy];
    expect_at(proxy, 11s);
  }
  EXPECT_NEAR(static_cast<double>(drawn[0]), 50, 20);
  EXPECT_EQ(drawn[2], 0U);
}

TEST_F(Locating, Dns2_NewPrioritiesMoveTheLineAtItsNextRefresh) {
  start_registered();
  publish({1, 0});
  const Received moved = network.expect_after(3000s, Method::Register).reply(200);
  EXPECT_EQ(moved.flow().proxy, 1U);
  EXPECT_EQ(last_event().proxy, network.address(1));
  EXPECT_EQ(events.size(), 2U) << "the line was never down";
  EXPECT_EQ(status().counters.moves, 1U);
}

TEST_F(Locating, Dns2_ACallStaysOnItsOldFlowLongAfterTheMove) {
  config.network.transport = TransportChoice::Tcp;
  const Received first = start_registered({"Expires: 60"});
  Leg call = network.call(number, {.body = audio_sdp()});
  settle();
  ASSERT_TRUE(agent->answer(incoming.at(0).call));
  call.expect(200);
  call.ack();

  publish({1, 0});
  expect_at(1, 31s).reply(200);
  simulation.run_for(5min);  // Past the end of the old binding.
  EXPECT_EQ(call.send(Method::Bye).expect(200, Method::Bye).flow(), first.flow());
  settle();
  EXPECT_EQ(calls.back().end.value().cause, EndCause::RemoteHangUp);
}

TEST_F(Locating, Dns2_TheOldProxyMayBringCallsUntilTheOldBindingExpires) {
  const Received first = start_registered({"Expires: 60"});
  Leg old = network.request(Method::Options, number);
  old.expect(200);
  publish({1, 0});
  expect_at(1, 31s).reply(200);
  settle();
  old.send(Method::Options, {"To: <sip:" + number + "@ims.test>"}).expect(200);

  simulation.run_for(2min);
  old.send(Method::Options, {"To: <sip:" + number + "@ims.test>"});
  network.expect_silence();
}

TEST_F(Locating, Dns2_AMoveToADeadProxyLeavesTimeToRefreshAtTheOldOne) {
  start_registered({"Expires: 60"});
  publish({1, 0});
  second_host.set_online(false);
  expect_at(0, 50s).reply(200);
  settle();
  EXPECT_EQ(events.size(), 1U);
}

TEST_F(Locating, Dns2_WhileDnsIsDownTheLastKnownSetServes) {
  start_registered();
  simulation.dns().set_down(true);
  expect_at(0, 3020s).reply(503);
  expect_at(1, 20s).reply(200);
  EXPECT_TRUE(registered());
}

TEST_F(Locating, Dns2_RecordsThatVanishDoNotCostAWorkingProxy) {
  start_registered();
  publish({});
  expect_at(0, 3001s);
}

TEST_F(Locating, Dns2_WithNothingKnownTheEventBlamesDnsAndTheLineTriesAgain) {
  simulation.dns().set_down(true);
  start();
  simulation.run_for(11s);
  EXPECT_EQ(last_event().cause, Cause::DnsFailure);
  simulation.dns().set_down(false);
  expect_at(0, 60s);
}

TEST_F(Locating, Dns3_TimeoutFailsOver) {
  proxy_host.set_online(false);
  start();
  EXPECT_EQ(network.expect_after(32s, Method::Register).reply(200).flow().proxy, 1U);
  EXPECT_EQ(last_event().state, State::Registered);
  EXPECT_EQ(events.size(), 1U);
}

TEST_F(Locating, Dns3_IcmpAndRefusedConnectionsFailOverAtOnce) {
  network.stop_proxy(0);
  for (const auto transport : {TransportChoice::Udp, TransportChoice::Tcp, TransportChoice::Tls}) {
    config.network.transport = transport;
    start();
    expect_at(1, 100ms);
  }
}

TEST_F(Locating, Dns3_305IgnoresItsContactAndResolvesAgain) {
  publish({0});
  start();
  const Received request = expect_at(0);
  publish({0, 1});
  request.reply(305, {"Contact: <sip:192.0.2.3>"});
  expect_at(1);
}

TEST_F(Locating, Dns3_AFailedProxyIsRememberedForTheBackOffAndFiveMinutes) {
  start();
  expect_at(0).reply(503);
  expect_at(1).reply(200, {"Expires: 700"});
  expect_at(1, 351s).reply(200, {"Expires: 40"});  // 350 s after the failure
  expect_at(0, 21s);                               // 370 s
}

TEST_F(Locating, Dns3_NewRecordsOutweighTheMemoryOfAFailure) {
  start();
  expect_at(0).reply(503);
  expect_at(1).reply(200, {"Expires: 20"});
  publish({0, 2, 1});
  expect_at(0, 11s);
}

TEST_F(Locating, Dns3_NothingGoesToAProxyDuringItsRetryAfter) {
  start();
  expect_at(0).reply(503, {"Retry-After: 1000"});
  expect_at(1).reply(503);
  for (int round = 0; round < 3; ++round) expect_at(1, 241s).reply(503);
  expect_at(1, 481s).reply(200);
  expect_at(0, 3001s);
}

TEST_F(Locating, Dns2_PolicyOrdersEqualsButCannotBeatAPriority) {
  simulation.dns().set(
      "_sip._udp.ims.test", DnsType::Srv,
      {SrvRecord{10, 60000, Port{5060}, "p0.ims.test"}, SrvRecord{10, 0, Port{5060}, "p1.ims.test"},
       SrvRecord{20, 0, Port{5060}, "p2.ims.test"}});
  config.policy.registration.order_proxies = [](std::span<const ProxyTarget> targets) {
    EXPECT_EQ(targets[0].host, "p0.ims.test");
    return std::vector<std::size_t>{2, 99, 1, 1};
  };
  start();
  expect_at(1).reply(503);
  expect_at(0).reply(503);
}

TEST_F(Locating, Net1_TlsChecksTheServiceDomainNotTheSrvTarget) {
  // The simulated certificate names ims.test; the SRV target is p0.ims.test.
  config.network.transport = TransportChoice::Tls;
  const Received request = start_registered();
  EXPECT_EQ(request.flow().protocol, WireProtocol::Tls);
  EXPECT_TRUE(contact_of(request).ends_with(";transport=tls"));
}

TEST_F(Locating, Net1_AWrongCertificateIsTheCauseEvenIfALaterProxyIsDead) {
  simulation.dns().set(
      "_sips._tcp.other.test", DnsType::Srv,
      {SrvRecord{10, 0, Port{5061}, "p0.ims.test"}, SrvRecord{20, 0, Port{5061}, "p1.ims.test"}});
  network.stop_proxy(1);
  config.network.domain = "other.test";
  config.network.transport = TransportChoice::Tls;
  start();
  network.expect_no(Method::Register);
  EXPECT_EQ(last_event().cause, Cause::Tls);
  EXPECT_EQ(last_event().proxy, network.address(0, WireProtocol::Tls));
  EXPECT_NE(last_event().detail.find("certificate"), std::string::npos);
}

class DualStack : public LineTest {
 protected:
  DualStack() { simulation.dns().set("p0.ims.test", DnsType::Aaaa, {ip("2001:db8::1")}); }
  const std::size_t over_ipv6 = add_proxy(proxy_host, "2001:db8::1");
};

TEST_F(DualStack, Net2_Ipv6ComesFirstAndMediaFollowsIt) {
  const Received request = start_registered();
  EXPECT_EQ(request.flow().proxy, over_ipv6);
  EXPECT_NE(contact_of(request).find("@[2001:db8::100]:"), std::string::npos);
  ASSERT_TRUE(agent->dial(line, "0305550199"));
  EXPECT_NE(network.expect(Method::Invite).body().find("c=IN IP6 2001:db8::100"), std::string::npos);
}

TEST_F(DualStack, Net2_TheSameProxysIpv4ComesBeforeTheNextProxy) {
  network.stop_proxy(over_ipv6);
  start();
  expect_at(0);
}

TEST_F(DualStack, Net2_WithoutAnIpv6RouteNoAttemptIsSpent) {
  device_host.set_addresses({ip("192.0.2.100")});
  EXPECT_EQ(start_registered().flow().proxy, 0U);
  EXPECT_EQ(status().counters.failures, 0U);
}

TEST_F(DualStack, Reg4_TheWaitEndsWhenOnlyTheOtherFamilyIsLeft) {
  start();
  expect_at(over_ipv6).reply(403);
  expect_at(over_ipv6, 16s).reply(403);
  settle();
  device_host.set_addresses({ip("192.0.2.100")});
  ASSERT_TRUE(agent->address_changed());
  expect_at(0, 100ms);
}

TEST_F(DualStack, Net2_NetCologneNeverAsksForIpv6) {
  config.profile = netcologne();
  EXPECT_EQ(start_registered().flow().proxy, 0U);
  EXPECT_EQ(queries_of(DnsType::Aaaa), 0U);
}

TEST_F(DualStack, Net2_TheBindAddressSetsTheFamily) {
  config.network.bind = ip("192.0.2.100");
  config.network.bind_port = Port{5070};
  EXPECT_EQ(contact_of(start_registered()), "sip:+49305550100@192.0.2.100:5070");
}

}  // namespace
}  // namespace gm::tr114
