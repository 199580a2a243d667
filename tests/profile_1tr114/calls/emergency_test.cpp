// Emergency calls on a network that fails in one way after another.
#include "fixture.hpp"

namespace gm::test {
namespace {

class Emergency : public CallFixture {
 protected:
  void start_with_two_proxies() {
    add_proxy(simulation.add_host("192.0.2.2"), "192.0.2.2");
    simulation.dns().set("p0.ims.test", DnsType::A, {IpAddress::parse("192.0.2.1").value()});
    simulation.dns().set("p1.ims.test", DnsType::A, {IpAddress::parse("192.0.2.2").value()});
    simulation.dns().set(
        "_sip._udp.ims.test", DnsType::Srv,
        {SrvRecord{10, 0, Port{5060}, "p0.ims.test"}, SrvRecord{20, 0, Port{5060}, "p1.ims.test"}});
    config.network = {.domain = "ims.test", .transport = TransportChoice::Udp};
    start();
  }

  Received expect_to_get_through(CallId call, Duration within) {
    Received request = network.expect(Method::Invite, within).reply(200, {.body = far_sdp()});
    settle();
    EXPECT_EQ(request.uri(), "sip:112@ims.test;user=phone");
    EXPECT_EQ(seen.status(call).state, CallState::Active);
    EXPECT_EQ(seen.hearing(call), Hearing::Remote);
    return request;
  }
};

TEST_F(Emergency, Call11_Dns3_AnOverloadedProxyIsLeftAlthoughItWouldStillRegisterUs) {
  start_with_two_proxies();
  const CallId call = dial("112");
  EXPECT_EQ(network.expect(Method::Invite).reply(503, {"Retry-After: 300"}).flow().proxy, 0U);
  EXPECT_EQ(expect_to_get_through(call, 2s).flow().proxy, 1U);
  EXPECT_TRUE(agent->is_registered(line));
}

TEST_F(Emergency, Call11_Dns3_A305LeadsToTheNextProxy) {
  start_with_two_proxies();
  const CallId call = dial("112");
  network.expect(Method::Invite).reply(305);
  EXPECT_EQ(expect_to_get_through(call, 2s).flow().proxy, 1U);
}

TEST_F(Emergency, Call11_Call10_IfTheOnlyProxyAsksForALongWaitTheUserHearsThatAtOnce) {
  start();
  const CallId call = dial("112");
  network.expect(Method::Invite).reply(503, {"Retry-After: 300"});
  settle();
  EXPECT_EQ(seen.hearing(call), Hearing::CongestionTone);
  expect_to_get_through(dial("112"), 100ms);
}

TEST_F(Emergency, Call11_ASilentProxyIsLeftLongBeforeTimerB) {
  start_with_two_proxies();
  proxy_host.set_online(false);
  EXPECT_EQ(expect_to_get_through(dial("112"), 10s).flow().proxy, 1U);
}

TEST_F(Emergency, Call11_AnInviteThatDrawsOnlyA100IsMadeAnewButOneThatMakesProgressWaits) {
  start();
  const CallId call = dial("112");
  network.expect(Method::Invite).reply(100);
  network.expect_after(30s, Method::Cancel).reply(200);
  Far far(network.expect(Method::Invite, 2s));
  far.reply(183);
  network.expect_no(Method::Cancel, 20min);
  far.reply(200, {.body = far_sdp()}).expect(Method::Ack);
  EXPECT_EQ(seen.status(call).state, CallState::Active);
}

TEST_F(Emergency, Call11_WhatTheApplicationAddedIsDroppedIfEitherSideRefusesIt) {
  start();
  const CallId call = dial("112", {.bodies = {{"application/x-session-info", "1"}}});
  EXPECT_TRUE(has(network.expect(Method::Invite).reply(415).header("Content-Type"), "multipart"));
  EXPECT_EQ(expect_to_get_through(call, 100ms).header("Content-Type"), "application/sdp");

  const Body huge{"application/x-session-info", std::string(70'000, '1')};
  expect_to_get_through(dial("112", {.bodies = {huge}}), 100ms);

  const CallId plain = dial("112");
  network.expect(Method::Invite).reply(415);
  network.expect_no(Method::Invite);
  EXPECT_EQ(seen.end(plain).status, 415);
}

TEST_F(Emergency, Call11_Reg11_ARingingCallStartsAgainFromANewAddress) {
  start();
  const CallId call = dial("112", {.channel = HardwareEngine::handset});
  Far(network.expect(Method::Invite)).reply(180, {.body = far_sdp(30002)});
  settle();
  device_host.set_addresses({IpAddress::parse("192.0.2.101").value()});
  ASSERT_TRUE(agent->address_changed());
  EXPECT_TRUE(has(expect_to_get_through(call, 2s).body(), "c=IN IP4 192.0.2.101"));
  EXPECT_EQ(slot(call).channel, HardwareEngine::handset);
  EXPECT_EQ(slot(call).played_port(), 30000);
}

TEST_F(Emergency, Call11_Reg11_ARingingCallStartsAgainWhenItsConnectionBreaks) {
  config.network.transport = TransportChoice::Tcp;
  start();
  const CallId call = dial("112");
  Far(network.expect(Method::Invite)).reply(180);
  settle();
  device_host.reset_streams();
  expect_to_get_through(call, 2s);
}

}  // namespace
}  // namespace gm::test
