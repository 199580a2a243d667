// Calls through NATs, outages, dead proxies and new addresses, over each transport and in both IP families.
#include "fixture.hpp"

namespace gm::test {
namespace {

class Recovery : public CallFixture, public testing::WithParamInterface<std::tuple<TransportChoice, Family>> {
 protected:
  static TransportChoice transport() { return std::get<0>(GetParam()); }
  static bool ipv6() { return std::get<1>(GetParam()) == Family::V6; }
  static bool is_tls() { return transport() == TransportChoice::Tls; }
  static IpAddress address(int host, bool v6 = ipv6()) {
    return IpAddress::parse((v6 ? "2001:db8::" : "192.0.2.") + std::to_string(host)).value();
  }

  /// DNS names that many proxies, in the order of `hosts`.
  void start_with_proxies(int count) {
    std::vector<DnsRecord> services;
    for (int i = 0; i < count; ++i) {
      const IpAddress own = address(11 + i);
      hosts.push_back(&simulation.add_host({own}));
      proxies.push_back(add_proxy(*hosts.back(), own.to_string()));
      const std::string name = "p" + std::to_string(i) + ".ims.test";
      simulation.dns().set(name, ipv6() ? DnsType::Aaaa : DnsType::A, {own});
      const Port port{static_cast<std::uint16_t>(is_tls() ? 5061 : 5060)};
      services.emplace_back(SrvRecord{static_cast<std::uint16_t>(10 + i), 0, port, name});
    }
    for (const char* name : {"_sip._udp.ims.test", "_sip._tcp.ims.test", "_sips._tcp.ims.test"}) {
      simulation.dns().set(name, DnsType::Srv, services);
    }
    config.network = {.domain = "ims.test", .transport = transport()};
    start();
  }

  static Content sdp(const std::string& more = {}, bool v6 = ipv6()) {
    std::string body = is_tls() ? far_sdp(30000, "RTP/SAVP 8",
                                          "a=crypto:1 AES_CM_128_HMAC_SHA1_80 inline:" + key_a + "\n" + more)
                                : far_sdp(30000, "RTP/AVP 8", more);
    const std::string v4 = "IP4 192.0.2.50";
    while (v6 && body.find(v4) != std::string::npos)
      body.replace(body.find(v4), v4.size(), "IP6 2001:db8::50");
    return {.body = body};
  }

  Talk talk(const std::string& headers = {}) {
    Talk result = call_out({headers, sdp().body}, {.channel = HardwareEngine::handset});
    rtp_starts(result.call, 30000);
    return result;
  }

  /// An emergency call whose INVITE has had that provisional response.
  Talk pending_emergency_call(int status, const Content& content = {}) {
    Talk result{dial("112", {.channel = HardwareEngine::handset}), Far(network.expect(Method::Invite))};
    result.far.reply(status, content);
    settle();
    return result;
  }

  Received expect_to_connect(CallId call, Duration within) {
    Received request = network.expect(Method::Invite, within).reply(200, sdp());
    settle();
    EXPECT_EQ(seen.status(call).state, CallState::Active);
    EXPECT_EQ(seen.hearing(call), Hearing::Remote);
    EXPECT_EQ(slot(call).channel, HardwareEngine::handset);
    return request;
  }

  void expect_to_end_with_a_tone(CallId call, Duration within) {
    EXPECT_TRUE(simulation.run_until([&] { return seen.status(call).state == CallState::Ended; }, within));
    EXPECT_EQ(seen.hearing(call), Hearing::CongestionTone);
  }

  SimulatedNat& put_behind_nat() { return device_host.put_behind_nat({.public_addresses = {address(200)}}); }
  void change_address() { device_host.set_addresses({address(101)}); }
  static std::string new_media_address() {
    return "c=IN IP" + std::string(ipv6() ? "6 " : "4 ") + address(101).to_string();
  }

  std::vector<SimulatedHost*> hosts;
  std::vector<std::size_t> proxies;
};

INSTANTIATE_TEST_SUITE_P(Everywhere, Recovery,
                         testing::Combine(testing::Values(TransportChoice::Udp, TransportChoice::Tcp,
                                                          TransportChoice::Tls),
                                          testing::Values(Family::V4, Family::V6)));

TEST_P(Recovery, Call12_AnActiveCallMovesToANewAddressWithNewKeys) {
  start_with_proxies(1);
  const CallId call = talk().call;
  const auto keys = negotiated(call).path.srtp;
  change_address();
  const Received moved = expect_to_connect(call, 5s);
  EXPECT_TRUE(has(moved.body(), new_media_address()));
  EXPECT_TRUE(has(moved.header("Contact"), address(101).to_string()));
  EXPECT_EQ(slot(call).options.address, address(101));
  EXPECT_EQ(slot(call).sent_port(), 30000);
  EXPECT_TRUE(!is_tls() || negotiated(call).path.srtp->send != keys->send);
  rtp_starts(call, 30000);
  network.expect_no(Method::Invite, 2min);
  EXPECT_EQ(seen.states(call), (std::vector{CallState::Calling, CallState::Active}));
}

TEST_P(Recovery, Call12_AHeldCallAndAConferenceMoveToo) {
  start_with_proxies(1);
  auto [held, far] = talk();
  ASSERT_TRUE(agent->hold(held));
  far.expect(Method::Invite).reply(200, sdp("a=recvonly\n"));
  const CallId first = talk().call;
  const CallId second = call_in(sdp()).call;
  ASSERT_TRUE(agent->connect(HardwareEngine::handset, first, second));
  change_address();

  EXPECT_TRUE(has(far.expect(Method::Invite).reply(200, sdp("a=recvonly\n")).body(), "a=sendonly"));
  for (int i = 0; i < 2; ++i) {
    EXPECT_TRUE(has(network.expect(Method::Invite).reply(200, sdp()).body(), new_media_address()));
  }
  simulation.run_for(2min);
  EXPECT_EQ(seen.status(held).state, CallState::Held);
  EXPECT_EQ(slot(held).routing, rtp::Routing{});
  for (const CallId call : {first, second}) {
    EXPECT_EQ(slot(call).channel, HardwareEngine::handset);
    EXPECT_EQ(slot(call).sent_port(), 30000);
  }
}

TEST_P(Recovery, Call12_ACallFollowsItsLineIntoTheOtherIpFamily) {
  const IpAddress other = address(21, !ipv6());
  simulation.dns().set("p0.ims.test", ipv6() ? DnsType::A : DnsType::Aaaa, {other});
  add_proxy(simulation.add_host({other}), other.to_string());
  device_host.set_addresses({address(100)});
  start_with_proxies(1);
  const CallId call = talk().call;
  device_host.set_addresses({address(101, !ipv6())});
  const Received moved = network.expect(Method::Invite, 10s).reply(200, sdp({}, !ipv6()));
  settle();
  EXPECT_TRUE(has(moved.body(), address(101, !ipv6()).to_string()));
  EXPECT_EQ(negotiated(call).path.rtp.address, address(50, !ipv6()));
  EXPECT_EQ(seen.hearing(call), Hearing::Remote);
}

TEST_P(Recovery, Call12_AMoveIsOfferedAgainUnlessThePeerRefusesItsMedia) {
  start_with_proxies(1);
  const CallId call = talk().call;
  change_address();
  network.expect(Method::Invite).reply(403);
  expect_to_connect(call, 3s);
  EXPECT_TRUE(seen.media.empty());

  device_host.set_addresses({address(102)});
  network.expect(Method::Invite).reply(488);
  expect_to_end_with_a_tone(call, 1s);
  network.expect(Method::Bye);
}

TEST_P(Recovery, Call12_WithoutAnyAddressACallEndsWithAToneAndItsByeFollowsLater) {
  start_with_proxies(1);
  auto [call, far] = talk();
  device_host.set_addresses({});
  simulation.run_for(30s);
  EXPECT_EQ(seen.status(call).state, CallState::Active);
  expect_to_end_with_a_tone(call, 3s);
  simulation.run_for(1min);
  change_address();
  EXPECT_EQ(far.expect(Method::Bye, 10s).header("Session-ID").size(), 32U);
}

TEST_P(Recovery, Call12_UnansweredCallsEndWhenTheirAddressGoesAndTheNetworkIsTold) {
  start_with_proxies(1);
  const CallId dialled = dial();
  Far(network.expect(Method::Invite)).reply(180);
  auto [offered, caller] = invite(sdp());
  ASSERT_TRUE(agent->ring(offered));
  settle();
  change_address();
  expect_to_end_with_a_tone(dialled, 1s);
  EXPECT_EQ(seen.end(offered).cause, EndCause::Unreachable);
  network.expect(Method::Cancel, 10s);
  caller.expect(480, 10s);
}

TEST_P(Recovery, Call12_Call13_UnansweredCallsOutlastAnAddressThatComesBack) {
  start_with_proxies(1);
  auto [queued, centre] = pending_emergency_call(183, sdp());
  rtp_starts(queued, 30000);
  auto [ringing, caller] = invite(sdp());
  ASSERT_TRUE(agent->ring(ringing));
  settle();
  device_host.set_addresses({});
  simulation.run_for(1s);
  device_host.set_addresses({address(100)});
  network.expect_no(Method::Invite, 1min);
  EXPECT_EQ(seen.hearing(queued), Hearing::Remote);
  EXPECT_EQ(seen.status(ringing).state, CallState::Early);

  device_host.set_addresses({});
  simulation.run_for(9s);
  EXPECT_EQ(seen.hearing(queued), Hearing::RingingTone);
  EXPECT_EQ(seen.end(ringing).cause, EndCause::Unreachable);
}

TEST_P(Recovery, Call12_ALackOfDescriptorsIsNoLostAddress) {
  start_with_proxies(1);
  const CallId call = talk().call;
  device_host.set_out_of_descriptors(true);
  ASSERT_TRUE(agent->address_changed());
  simulation.run_for(2min);
  EXPECT_EQ(seen.status(call).state, CallState::Active);
}

TEST_P(Recovery, Call12_ThePeerLearnsOfANatsNewMappingAndTheRefreshIsRepeated) {
  SimulatedNat& nat = put_behind_nat();
  start_with_proxies(1);
  auto [call, far] = talk("Require: timer\nSession-Expires: 120;refresher=uac");
  std::optional<testkit::Flow> told;
  network.on_request([&](const Received& request) {
    if (request->method() != Method::Invite) return false;
    told = request.reply(200, {"Require: timer\nSession-Expires: 120;refresher=uac", sdp().body}).flow();
    return true;
  });
  simulation.run_for(59s);
  nat.forget_udp();
  nat.forget_tcp(ForgottenTcp::Silence);
  simulation.run_for(45s);
  EXPECT_EQ(told, network.binding(own_number));
  simulation.run_for(5min);
  EXPECT_EQ(seen.status(call).state, CallState::Active);
}

TEST_P(Recovery, Call12_BehindANatACallWithoutRtpMakesOneNewOffer) {
  put_behind_nat();
  start_with_proxies(1);
  const CallId call = call_out(sdp()).call;
  network.expect_after(5s, Method::Invite).reply(200, sdp());
  network.expect_no(Method::Invite, 2min);
  rtp_starts(call, 30000);
  rtp_stops(call, 30000);
  network.expect_after(5s, Method::Invite).reply(488);
  network.expect_no(Method::Invite, 2min);
  EXPECT_EQ(seen.media,
            (std::vector{MediaChange::RtpStopped, MediaChange::RtpResumed, MediaChange::RtpStopped}));
}

TEST_P(Recovery, Call12_ADeadProxyEndsNoCallWhoseMediaFlowsButOneThatFallsSilent) {
  start_with_proxies(1);
  auto [call, far] = talk();
  hosts[0]->set_online(false);
  ASSERT_TRUE(agent->set_packet_time(call, 30ms));
  simulation.run_for(10min);
  EXPECT_EQ(seen.status(call).state, CallState::Active);
  rtp_stops(call, 30000);
  expect_to_end_with_a_tone(call, 37s);
}

TEST_P(Recovery, Call12_ASilentCallLivesForAsLongAsItsPeerAnswers) {
  start_with_proxies(1);
  auto [call, far] = call_in(sdp());
  far.send(Method::Invite, sdp("a=inactive\n")).expect(200, Method::Invite);
  far.ack();
  simulation.run_for(5min);
  EXPECT_EQ(seen.status(call).state, CallState::Active);
  hosts[0]->set_online(false);
  expect_to_end_with_a_tone(call, 62s);
}

TEST_P(Recovery, Call12_ACallThatTheNetworkHasForgottenEndsWhenItsRtpStops) {
  start_with_proxies(1);
  for (const auto& [status, within] : {std::pair{481, 6s}, std::pair{503, 38s}}) {
    network.on_request([status](const Received& request) {
      return request->method() == Method::Options && request.reply(status);
    });
    const CallId call = talk().call;
    rtp_stops(call, 30000);
    expect_to_end_with_a_tone(call, within);
  }
}

TEST_P(Recovery, Call12_ADialledCallWhoseProxyDiesAfterA183EndsWithATone) {
  start_with_proxies(1);
  const CallId call = dial();
  Far(network.expect(Method::Invite)).reply(183);
  settle();
  hosts[0]->set_online(false);
  expect_to_end_with_a_tone(call, 62s);
}

TEST_P(Recovery, Call12_AByeOutlastsAnOutageAndTakesNoRoomFromNewCalls) {
  config.limits.calls = 1;
  start_with_proxies(1);
  auto [call, far] = talk();
  device_host.set_link(LinkState::Down);
  ASSERT_TRUE(agent->hang_up(call));
  simulation.run_for(4min);
  device_host.set_link(LinkState::Up);
  far.expect(Method::Bye, 15s);
  ASSERT_TRUE(simulation.run_until([&] { return agent->is_registered(line); }, 10s));
  EXPECT_EQ(seen.status(talk().call).state, CallState::Active);
}

TEST_P(Recovery, Call13_AfterAnUnreportedNewAddressTheCallConnectsWithinTenSeconds) {
  device_host.set_can_watch_addresses(false);
  start_with_proxies(1);
  change_address();
  const CallId call = dial("112", {.channel = HardwareEngine::handset});
  EXPECT_TRUE(has(expect_to_connect(call, 10s).body(), new_media_address()));
}

TEST_P(Recovery, Call13_AfterANatHasForgottenUsTheCallConnectsWithinTenSeconds) {
  SimulatedNat& nat = put_behind_nat();
  start_with_proxies(1);
  nat.forget_udp();
  nat.forget_tcp(ForgottenTcp::Silence);
  expect_to_connect(dial("112", {.channel = HardwareEngine::handset}), 10s);
}

TEST_P(Recovery, Call13_ThreeSilentProxiesOfFourCostNineSecondsInWhichTheCallerHearsATone) {
  start_with_proxies(4);
  for (std::size_t i = 0; i < 3; ++i) hosts[i]->set_online(false);
  const CallId call = dial("112", {.channel = HardwareEngine::handset});
  simulation.run_for(4s);
  EXPECT_EQ(seen.hearing(call), Hearing::RingingTone);
  EXPECT_EQ(expect_to_connect(call, 6s).flow().proxy, proxies[3]);
}

TEST_P(Recovery, Call13_AProxyThatComesBackIsReachedWithinFifteenSecondsByOneInvite) {
  start_with_proxies(1);
  for (const Duration outage : {5s, 17s, 33s, 100s}) {
    hosts[0]->set_online(false);
    const CallId call = dial("112", {.channel = HardwareEngine::handset});
    simulation.run_for(outage);
    hosts[0]->set_online(true);
    // A stream may still deliver an INVITE that was given up, and that one is then cancelled.
    network.on_request([&](const Received& request) {
      return (request->method() == Method::Invite && request.reply(200, sdp())) ||
             (request->method() == Method::Bye && request.reply(200));
    });
    EXPECT_TRUE(simulation.run_until([&] { return seen.status(call).state == CallState::Active; }, 15s));
    EXPECT_TRUE(agent->hang_up(call));
    simulation.run_for(1h);
  }
}

TEST_P(Recovery, Call13_WhenTheProxyDiesAfterAn18xTheCallMovesHoweverLongItHasRung) {
  start_with_proxies(3);
  const CallId call = pending_emergency_call(183).call;
  hosts[0]->set_online(false);
  const Received second = network.expect(Method::Invite, 11s);
  Far(second).reply(180);
  EXPECT_EQ(second.flow().proxy, proxies[1]);

  network.expect_no(Method::Invite, 20min);
  network.stop_proxy(proxies[1]);
  EXPECT_EQ(expect_to_connect(call, 15s).flow().proxy, proxies[2]);
}

TEST_P(Recovery, Call13_AProxyThatRestartsAndHasLostTheInviteGetsItAgain) {
  start_with_proxies(1);
  const CallId call = pending_emergency_call(180).call;
  simulation.run_for(1min);
  network.stop_proxy(proxies[0]);
  network.forget();
  ASSERT_TRUE(network.restart_proxy(proxies[0]));
  expect_to_connect(call, 5s);
}

TEST_P(Recovery, Call13_ACallInAQueueIsLeftAloneWhileItsRtpArrives) {
  start_with_proxies(2);
  const CallId call = pending_emergency_call(183, sdp()).call;
  rtp_starts(call, 30000);
  network.stop_proxy(proxies[0]);
  network.expect_no(Method::Invite, 10min);
  EXPECT_EQ(seen.hearing(call), Hearing::Remote);
  rtp_stops(call, 30000);
  EXPECT_EQ(expect_to_connect(call, 11s).flow().proxy, proxies[1]);
}

TEST_P(Recovery, Call13_ACallInAQueueNoticesANatsNewMappingInTimeForIts200) {
  SimulatedNat& nat = put_behind_nat();
  start_with_proxies(1);
  const CallId call = pending_emergency_call(183, sdp()).call;
  rtp_starts(call, 30000);
  const auto before = network.binding(own_number);
  nat.forget_udp();
  nat.forget_tcp(ForgottenTcp::Silence);
  network.expect_no(Method::Cancel, 25s);
  EXPECT_NE(network.binding(own_number), before);
  EXPECT_EQ(seen.hearing(call), Hearing::Remote);
}

TEST_P(Recovery, Call13_ACallerInAQueueWhoseAnnouncementStopsHearsTheRingingTone) {
  start_with_proxies(1);
  const CallId call = pending_emergency_call(183, sdp()).call;
  rtp_starts(call, 30000);
  rtp_stops(call, 30000);
  simulation.run_for(5s);
  EXPECT_EQ(seen.hearing(call), Hearing::RingingTone);
  rtp_starts(call, 30000);
  EXPECT_EQ(seen.hearing(call), Hearing::Remote);
}

TEST_P(Recovery, Call13_ACallInAQueueStaysWhenOnlyItsLineMoves) {
  start_with_proxies(2);
  auto [call, far] = pending_emergency_call(180);
  dial();
  network.expect(Method::Invite).reply(503, {"Retry-After: 600"});
  network.expect_no(Method::Cancel, 5min);
  EXPECT_EQ(network.binding(own_number).value().proxy, proxies[1]);
  far.reply(200, sdp()).expect(Method::Ack);
  EXPECT_EQ(seen.status(call).state, CallState::Active);
}

TEST_P(Recovery, Call13_ARingingCallStartsAgainWhenANatForgetsItsFlow) {
  SimulatedNat& nat = put_behind_nat();
  start_with_proxies(1);
  const CallId call = pending_emergency_call(180).call;
  simulation.run_for(1min);
  nat.forget_udp();
  nat.forget_tcp(ForgottenTcp::Silence);
  expect_to_connect(call, 15s);
}

TEST_P(Recovery, Call13_AProxyThatIgnoresOptionsCostsOneRestartAndNoMore) {
  start_with_proxies(1);
  network.options().services.options = false;
  const CallId call = pending_emergency_call(180).call;
  Far second(network.expect(Method::Invite, 15s));
  second.reply(180);
  network.expect_no(Method::Invite, 10min);
  second.reply(200, sdp()).expect(Method::Ack);
  EXPECT_EQ(seen.status(call).state, CallState::Active);
}

}  // namespace
}  // namespace gm::test
