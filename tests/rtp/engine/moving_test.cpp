// Ports on a real router: a range that others use too, addresses that change, and a firewall in the way.
#include <set>

#include "parties.hpp"

namespace gm::rtp {
namespace {

IpAddress ip(std::string_view text) {
  return IpAddress::parse(text).value();
}

class Ports : public MediaTest {
 protected:
  void take(unsigned port) {
    const Endpoint local{options.address, {static_cast<std::uint16_t>(port)}};
    taken.push_back(host.network().open_udp({local}, {}).value());
  }

  SimulatedHost& host = simulation.add_host("192.0.2.3");
  std::unique_ptr<SoftwareEngine> engine = make_software_engine(host);
  SessionOptions options{.address = ip("192.0.2.3"), .first_port = {16384}, .last_port = {20479}};
  std::vector<std::unique_ptr<UdpSocket>> taken;
  const Egress voice{"vlan10", 7};
  std::set<Port> ports;
};

TEST_F(Ports, EveryCallGetsPortsThoughAQuarterOfTheRangeIsTaken) {
  for (unsigned port = 17000; port < 18024; ++port) take(port);
  for (int i = 0; i < 200; ++i) {
    const auto opened = engine->open_session(options, {});
    ASSERT_TRUE(opened) << opened.error().cause;
    engine->close_session(opened->id);
  }
}

TEST_F(Ports, TheOnlyFreePairIsFound) {
  // Of every other pair, one half is taken.
  for (unsigned port = 16384; port < 20480; port += 2) {
    if (port != 19000) take(port + port / 2 % 2);
  }
  for (int i = 0; i < 3; ++i) {
    const OpenedSession opened = engine->open_session(options, {}).value();
    EXPECT_EQ(opened.port.value, 19000);
    engine->close_session(opened.id);
  }
  take(19001);
  EXPECT_TRUE(engine->open_session(options, {}).error().cause.starts_with("no pair of RTP ports"));
}

TEST_F(Ports, AFailureThatIsNotAboutPortsGivesItsOwnCause) {
  host.set_out_of_descriptors(true);
  const Error no_descriptor = engine->open_session(options, {}).error();
  EXPECT_EQ(no_descriptor.cause, host.network().open_udp({{options.address}}, {}).error().cause);

  host.set_out_of_descriptors(false);
  host.set_addresses({ip("192.0.2.4")});
  const Error no_address = engine->open_session(options, {}).error();
  EXPECT_EQ(no_address.code, Errc::Unreachable);
  EXPECT_EQ(no_address.cause.find("no pair"), std::string::npos) << no_address.cause;
}

TEST_F(Ports, Net10_AudioVideoAndTheirReportsLeaveByTheEgress) {
  Party carol(simulation, "192.0.2.5", {.session = {.keep_alive = KeepAlive::EmptyRtp, .egress = voice}});
  simulation.add_tap([this](const Packet& packet) {
    if (packet.from.address != ip("192.0.2.5")) return;
    EXPECT_EQ(packet.egress, voice);
    ports.insert(packet.from.port);
  });
  ASSERT_TRUE(carol.engine->open_video(carol.session, {}));
  carol.talk_to(peer.endpoint, {.video = VideoStream{{.rtp = peer.endpoint}}});
  run(100ms);
  EXPECT_EQ(ports.size(), 4U);
  ASSERT_TRUE(carol.engine->move_session(carol.session, carol.session_options));
  run(100ms);
  EXPECT_EQ(ports.size(), 8U);
}

class Moving : public MediaTest {
 protected:
  Moving() {
    alice.phone.hum = 500;
    bob.phone.hum = 700;
  }

  static void move(Party& party, std::string_view address) {
    party.host.set_addresses({ip(address)});
    party.session_options.address = ip(address);
    party.endpoint = {ip(address),
                      party.engine->move_session(party.session, party.session_options).value().audio};
  }
};

TEST_F(Moving, Net9_RefusedPacketsAreOnlyLost) {
  call(alice, bob, {.events = EventFormat{}});
  run(1s);
  const std::uint32_t ssrc = sent_from(alice.endpoint).back().ssrc();
  alice.host.block_output_if([](const Packet&) { return true; });
  run(300ms);
  EXPECT_NEAR(alice.phone.hears(700), 1, 0.02);
  alice.host.block_output_if({});
  for (const LinkState state : {LinkState::Down, LinkState::NoCarrier, LinkState::Up}) {
    alice.host.set_link(state);
    run(7s);
  }
  EXPECT_NEAR(bob.phone.hears(500), 1, 0.02);
  EXPECT_NEAR(alice.phone.hears(700), 1, 0.02);
  EXPECT_EQ(sent_from(alice.endpoint).back().ssrc(), ssrc);
  EXPECT_GE(alice.statistics().send_failures, 715U);
  EXPECT_EQ(bob.statistics().packets_lost, 715U);
  EXPECT_GT(sent_from(rtcp_of(alice.endpoint)).back().time, simulation.now() - 7s);
}

TEST_F(Moving, ASessionKeepsItsConferenceAndItsStatistics) {
  Party carol(simulation, "192.0.2.3");
  carol.phone.hum = 900;
  call(alice, bob);
  const OpenedSession second = alice.open();
  must(alice.engine->set_fork(second.id, first_fork, {.path = {carol.endpoint}, .formats = {pcma}}));
  must(alice.engine->route(second.id, {first_fork, first_fork}));
  must(alice.engine->connect(alice.channel, alice.session, second.id));
  run(1s);

  move(alice, "192.0.2.77");
  const Port second_port = alice.engine->move_session(second.id, alice.session_options).value().audio;
  bob.talk_to(alice.endpoint);
  carol.talk_to({alice.endpoint.address, second_port});
  run(1s);
  EXPECT_NEAR(bob.phone.hears(500), 1, 0.05);
  EXPECT_NEAR(bob.phone.hears(900), 1, 0.05);
  EXPECT_NEAR(carol.phone.hears(700), 1, 0.05);
  EXPECT_NEAR(alice.phone.hears(700), 1, 0.05);
  EXPECT_EQ(alice.statistics().packets_sent, 100U);
}

TEST_F(Moving, Net2_InTheOtherFamilyNothingIsSentUntilThePeerHasAnAddressThere) {
  call(alice, bob);
  run(1s);
  move(alice, "2001:db8::1");
  run(10s);
  EXPECT_EQ(alice.statistics().send_failures, 0U);
  EXPECT_EQ(alice.statistics().max_payload, 1220U);
  EXPECT_EQ(error_of(alice.engine->send_digits(alice.session, "1")), Errc::InvalidState);

  move(bob, "2001:db8::2");
  call(alice, bob);
  run(7s);
  EXPECT_NEAR(bob.phone.hears(500), 1, 0.02);
  EXPECT_NEAR(alice.phone.hears(700), 1, 0.02);
  EXPECT_FALSE(sent_from(rtcp_of(alice.endpoint)).empty());
}

TEST_F(Moving, AMoveThatFailsChangesNothing) {
  call(alice, bob);
  ASSERT_TRUE(alice.engine->open_video(alice.session, {}));
  SessionOptions one_pair{.address = alice.endpoint.address, .first_port = {5000}, .last_port = {5001}};
  EXPECT_FALSE(alice.engine->move_session(alice.session, one_pair));
  EXPECT_EQ(error_of(alice.engine->move_session(alice.session, {.address = ip("192.0.2.99")})),
            Errc::Unreachable);
  EXPECT_EQ(error_of(alice.engine->move_session(SessionId{999}, one_pair)), Errc::NotFound);
  run(1s);
  EXPECT_NEAR(bob.phone.hears(500), 1, 0.02);
  EXPECT_NEAR(alice.phone.hears(700), 1, 0.02);
}

}  // namespace
}  // namespace gm::rtp
