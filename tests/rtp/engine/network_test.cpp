// Forks and sources, keep-alives, limits, RTCP and video, as seen on the wire.
#include <random>

#include "gm/rtp/video.hpp"
#include "parties.hpp"

namespace gm::rtp {
namespace {

class Forks : public MediaTest {
 protected:
  void set(ForkId fork, const Path& path) {
    must(alice.engine->set_fork(alice.session, fork, {.path = path, .formats = {pcma}}));
  }
  void route(Routing routing) { must(alice.engine->route(alice.session, routing)); }

  ScriptedPeer other_port{far_host, "198.51.100.1:4100"};
  ScriptedPeer other_host{far_host, "198.51.100.2:4000"};
};

TEST_F(Forks, Call6_OnlyTheSelectedForkIsPlayedAndSendingIsGatedApart) {
  set(first_fork, {peer.endpoint});
  set(second_fork, {other_host.endpoint});
  peer.hum(600, alice.endpoint);
  other_host.hum(900, alice.endpoint);
  run(500ms);
  EXPECT_EQ(alice.all<RtpStarted>().size(), 2U);
  EXPECT_EQ(test::rms(alice.phone.heard), 0);

  route({.play = first_fork});
  run(300ms);
  EXPECT_NEAR(alice.phone.hears(600), 1, 0.02);
  EXPECT_LT(alice.phone.hears(900), 0.01);
  EXPECT_TRUE(sent_from(alice.endpoint).empty());

  route({.play = second_fork, .send = first_fork});
  run(200ms);
  EXPECT_GT(alice.phone.hears(900), 0.85);
  EXPECT_LT(alice.phone.hears(600), 0.02);
  EXPECT_EQ(sent_from(alice.endpoint).size(), 10U);
  for (const Captured& packet : sent_from(alice.endpoint)) EXPECT_EQ(packet.to, peer.endpoint);

  must(alice.engine->remove_fork(alice.session, second_fork));
  run(300ms);
  EXPECT_EQ(test::rms(alice.phone.last(200ms)), 0);
}

TEST_F(Forks, Call6_RtpIsReportedAtOnceAndMissedAfterFiveHundredMilliseconds) {
  set(first_fork, {peer.endpoint});
  peer.send(peer.packet(20, {}, 0), alice.endpoint);
  peer.send({}, alice.endpoint);
  run(1s);
  EXPECT_TRUE(alice.events.empty());

  peer.hum(600, alice.endpoint);
  run(1ms);
  ASSERT_EQ(alice.all<RtpStarted>().size(), 1U);
  run(1s);
  peer.timer.stop();
  run(499ms);
  EXPECT_TRUE(alice.statistics().receiving);
  run(1ms);
  ASSERT_EQ(alice.all<RtpStopped>().size(), 1U);
  EXPECT_EQ(alice.all<RtpStopped>()[0].fork, first_fork);

  peer.hum(600, alice.endpoint);
  run(1ms);
  EXPECT_EQ(alice.all<RtpStarted>().size(), 2U);
}

TEST_F(Forks, Call6_RtpThatNoSdpAnnouncedCanBePlayedUntilAForkClaimsIt) {
  set(second_fork, {.source = SourcePolicy::Any});
  route({second_fork, second_fork});
  peer.hum(600, alice.endpoint);
  other_host.hum(900, alice.endpoint);
  run(500ms);
  EXPECT_NEAR(alice.phone.hears(600), 1, 0.02);
  EXPECT_LT(alice.phone.hears(900), 0.01);
  EXPECT_TRUE(sent_from(alice.endpoint).empty());

  set(first_fork, {peer.endpoint});
  run(1s);
  EXPECT_EQ(alice.all<RtpStarted>().at(1).fork, first_fork);
  EXPECT_NEAR(alice.phone.hears(900), 1, 0.02);
}

TEST_F(Forks, ForksBehindOneGatewayAllLearnOfItsRtp) {
  set(first_fork, {peer.endpoint});
  set(second_fork, {peer.endpoint});
  route({second_fork});
  peer.hum(600, alice.endpoint);
  run(500ms);
  EXPECT_TRUE(alice.statistics(first_fork).receiving && alice.statistics(second_fork).receiving);
  EXPECT_NEAR(alice.phone.hears(600), 1, 0.02);
}

TEST_F(Forks, TheSourcePolicyDecidesWhoIsHeard) {
  alice.talk_to(peer.endpoint);
  other_host.hum(900, alice.endpoint);
  other_port.hum(600, alice.endpoint);
  run(6s);
  EXPECT_EQ(test::rms(alice.phone.heard), 0);
  ASSERT_EQ(alice.all<ForeignSource>().size(), 2U);
  EXPECT_EQ(alice.all<ForeignSource>()[0].source, other_host.endpoint);

  set(first_fork, {.rtp = peer.endpoint, .source = SourcePolicy::SameAddress});
  run(500ms);
  EXPECT_NEAR(alice.phone.hears(600), 1, 0.02);
  EXPECT_EQ(sent_from(alice.endpoint).back().to, peer.endpoint);

  other_port.timer.stop();
  set(first_fork, {.rtp = peer.endpoint, .source = SourcePolicy::Latch});
  run(1s);
  EXPECT_NEAR(alice.phone.hears(900), 1, 0.02);
  EXPECT_EQ(sent_from(alice.endpoint).back().to, other_host.endpoint);
}

TEST_F(Forks, HoldByTheZeroAddressStopsOursButNotTheirMusic) {
  alice.talk_to(peer.endpoint);
  alice.talk_to({{}, peer.endpoint.port});
  peer.hum(600, alice.endpoint);
  run(10s);
  EXPECT_TRUE(sent_from(alice.endpoint).empty());
  EXPECT_NEAR(alice.phone.hears(600), 1, 0.02);
}

TEST_F(Forks, ANewSsrcWithJumpsIsFollowedAtOnce) {
  alice.talk_to(peer.endpoint);
  peer.hum(600, alice.endpoint);
  run(1s);
  peer.ssrc = 7;
  peer.sequence = 65530;
  peer.timestamp = 0xFFFFFF00;
  run(1s);
  EXPECT_NEAR(test::peak_at(alice.phone.last(1500ms), 600), voice_peak, 100);
  EXPECT_EQ(alice.statistics().packets_lost, 0U);
}

TEST_F(Forks, Call5_TheNumberOfForksIsLimited) {
  for (std::uint64_t id = 1; id <= 40; ++id) set({id}, {peer.endpoint});
  EXPECT_EQ(error_of(alice.engine->set_fork(alice.session, {41}, {.formats = {pcma}})), Errc::LimitExceeded);
  set({40}, {other_port.endpoint});
}

TEST_F(Forks, DamagedPacketsFromThePeerAreSurvived) {
  alice.talk_to(peer.endpoint, {.formats = {pcma, g722, vbd}, .events = EventFormat{}});
  ScriptedPeer control(far_host, "198.51.100.1:4001");
  std::mt19937 random(1);
  for (int i = 0; i < 6000; ++i) {
    const int type = std::array{8, 8, 9, 96, 101, 13}[random() % 6];
    Octets data =
        peer.packet(type, Octets(random() % 400, static_cast<std::uint8_t>(random())), peer.timestamp += 160);
    for (auto damage = random() % 3; damage > 0; --damage)
      data[random() % 12] = static_cast<std::uint8_t>(random());
    peer.send(data, alice.endpoint);
    data[1] = static_cast<std::uint8_t>(200 + random() % 4);
    control.send(data, rtcp_of(alice.endpoint));
    run(std::chrono::milliseconds(random() % 4));
  }
  run(20s);
  peer.hum(600, alice.endpoint);
  run(3s);
  EXPECT_GT(alice.statistics().packets_refused, 5000U);
  EXPECT_GT(alice.phone.hears(600), 0.4);
  run(12s);
  EXPECT_NEAR(alice.phone.hears(600), 1, 0.02);
}

using Wire = MediaTest;

TEST_F(Wire, Net3_Net4_MediaHasDscp46AndDontFragmentInBothFamilies) {
  Party carol(simulation, "2001:db8::3");
  Party dave(simulation, "2001:db8::4");
  call(alice, bob, {.packet_time = 500ms});
  call(carol, dave, {.packet_time = 500ms});
  run(8s);
  EXPECT_FALSE(sent_from(rtcp_of(carol.endpoint)).empty());
  for (const Captured& packet : wire) {
    EXPECT_EQ(packet.dscp, Dscp{46});
    EXPECT_TRUE(packet.dont_fragment);
    EXPECT_LE(packet.data.size(), 1232U);
  }
  EXPECT_EQ(alice.statistics().max_payload, 1260U - 20 - 8 - 12);
  EXPECT_EQ(carol.statistics().max_payload, 1280U - 40 - 8 - 12);
}

TEST_F(Wire, Net4_PacketsShrinkWhenIcmpSaysTooBig) {
  simulation.faults().mtu = 576;
  alice.phone.hum = 500;
  call(alice, bob, {.packet_time = 100ms});
  run(2s);
  ASSERT_EQ(alice.all<PayloadLimitChanged>().size(), 1U);
  EXPECT_EQ(alice.all<PayloadLimitChanged>()[0].max_payload, 536U);
  EXPECT_EQ(sent_from(alice.endpoint).back().data.size(), 12U + 480);
  EXPECT_NEAR(bob.phone.hears(500), 1, 0.02);
}

TEST_F(Wire, Net6_EmptyPacketsKeepBothPortsOpenWhileNothingElseIsSent) {
  Party carol(simulation, "192.0.2.3", {.session = {.keep_alive = KeepAlive::EmptyRtp}, .dsp = false});
  for (const Direction direction :
       {Direction::Inactive, Direction::RecvOnly, Direction::SendOnly, Direction::SendRecv}) {
    must(carol.engine->connect(carol.channel));
    carol.talk_to(peer.endpoint, {.path = {.direction = direction}});
    run(60s);
  }
  for (const Endpoint& port : {carol.endpoint, rtcp_of(carol.endpoint)}) {
    const auto packets = sent_from(port, 20);
    ASSERT_EQ(packets.size(), 17U);
    for (std::uint16_t i = 0; i < 17; ++i) {
      EXPECT_EQ(packets[i].data.size(), 12U);
      EXPECT_EQ(packets[i].time, simulation.now() - 240s + 15s * i);
      EXPECT_EQ(packets[i].sequence(), packets[0].sequence() + i);
      EXPECT_EQ(packets[i].to, port == carol.endpoint ? peer.endpoint : rtcp_of(peer.endpoint));
    }
  }
  must(carol.engine->connect(carol.channel, carol.session));
  run(20s);
  EXPECT_EQ(sent_from(carol.endpoint, 20).size(), 17U);
}

TEST_F(Wire, Net6_AnotherTypeIsUsedIfTwentyWasNegotiated) {
  Party carol(simulation, "192.0.2.3", {.session = {.keep_alive = KeepAlive::EmptyRtp}});
  carol.talk_to(peer.endpoint,
                {.path = {.direction = Direction::Inactive}, .events = EventFormat{.send = {20}}});
  run(1s);
  EXPECT_EQ(sent_from(carol.endpoint).at(0).type(), 21);
}

TEST_F(Wire, Net6_StunIndicationsOrNothingAreTheAlternatives) {
  Party carol(simulation, "192.0.2.3", {.session = {.keep_alive = KeepAlive::Stun}});
  call(carol, alice, {.path = {.direction = Direction::Inactive}});
  run(20s);
  EXPECT_TRUE(sent_from(alice.endpoint).empty());
  const auto packets = sent_from(carol.endpoint);
  ASSERT_EQ(packets.size(), 2U);
  EXPECT_EQ(packets[0].data.size(), 20U);
  EXPECT_EQ(packets[0].number(0, 4), 0x00110000U);
  EXPECT_EQ(packets[0].number(4, 4), 0x2112A442U);
  EXPECT_NE(packets[0].data, packets[1].data);
  EXPECT_EQ(alice.statistics().packets_refused, 0U);
}

TEST_F(Wire, Med1_ReportsKeepToTheTimingRules) {
  must(alice.engine->connect(alice.channel));
  must(bob.engine->connect(bob.channel));
  const TimePoint start = simulation.now();
  call(alice, bob);
  run(1h);
  const auto reports = sent_from(rtcp_of(alice.endpoint));
  EXPECT_NEAR(static_cast<double>(reports.size()), 720, 20);
  EXPECT_GE(reports.at(0).time - start, 1026ms);
  EXPECT_LE(reports[0].time - start, 3079ms);
  for (std::size_t i = 1; i < reports.size(); ++i) {
    EXPECT_GE(reports[i].time - reports[i - 1].time, 2052ms);
    EXPECT_LE(reports[i].time - reports[i - 1].time, 6157ms);
    EXPECT_EQ(reports[i].data[1], 201);
  }
}

TEST_F(Wire, Med1_StatisticsTellLossJitterAndRoundTrip) {
  simulation.faults() = {.loss = 0.05, .delay = 30ms, .jitter = 12ms};
  call(alice, bob);
  run(30s);
  const Statistics statistics = alice.all<StatisticsReport>().back().statistics;
  const auto expected = static_cast<double>(statistics.packets_received + statistics.packets_lost);
  EXPECT_NEAR(static_cast<double>(statistics.packets_lost) / expected, 0.05, 0.02);
  EXPECT_NEAR(statistics.remote_packets_lost.value() / expected, 0.04, 0.025);
  // Two even draws from 12 ms lie 4 ms apart on average.
  EXPECT_NEAR(static_cast<double>(statistics.jitter.count()), 4000, 1500);
  EXPECT_NEAR(static_cast<double>(statistics.remote_jitter.value().count()), 4000, 1500);
  EXPECT_NEAR(static_cast<double>(statistics.round_trip.value().count()), 72'000, 12'000);
}

TEST_F(Wire, Net7_TheLastReportHasARandomNameAndSaysBye) {
  call(alice, bob);
  run(1s);
  alice.engine->close_session(alice.session);
  const Captured bye = sent_from(rtcp_of(alice.endpoint)).at(0);
  ASSERT_EQ(bye.data.size(), 52U + 28 + 8);
  EXPECT_EQ(bye.number(0, 4), 0x81C8000CU);
  EXPECT_EQ(bye.number(20, 4), 50U);
  EXPECT_EQ(bye.number(24, 4), 50U * 160);
  EXPECT_EQ(bye.number(28, 4), sent_from(bob.endpoint)[0].ssrc());
  EXPECT_EQ(bye.number(52, 4), 0x81CA0006U);
  EXPECT_EQ(as_text(bye.data).substr(62, 16).find_first_of(".:@"), std::string_view::npos);
  EXPECT_EQ(bye.number(80, 4), 0x81CB0001U);
}

TEST_F(Wire, RtcpGoesWhereItIsAskedToOrNowhere) {
  const Endpoint elsewhere = Endpoint::parse("198.51.100.2:7001").value();
  alice.talk_to(peer.endpoint, {.path = {.rtcp = elsewhere}});
  bob.talk_to(peer.endpoint, {.path = {.reports = false}});
  run(7s);
  bob.engine->close_session(bob.session);
  EXPECT_EQ(sent_from(rtcp_of(alice.endpoint)).at(0).to, elsewhere);
  EXPECT_TRUE(sent_from(rtcp_of(bob.endpoint)).empty());
}

TEST_F(Wire, ACollisionOfSsrcsIsResolved) {
  alice.talk_to(peer.endpoint);
  run(100ms);
  peer.ssrc = sent_from(alice.endpoint).back().ssrc();
  peer.hum(600, alice.endpoint);
  run(100ms);
  EXPECT_NE(sent_from(alice.endpoint).back().ssrc(), peer.ssrc);
}

TEST_F(Wire, ANewSsrcIsNoSenderUntilItHasSent) {
  alice.talk_to(peer.endpoint);
  run(100ms);
  must(alice.engine->connect(alice.channel));
  peer.ssrc = sent_from(alice.endpoint).back().ssrc();
  peer.hum(600, alice.endpoint);
  run(7s);
  const auto reports = sent_from(rtcp_of(alice.endpoint));
  EXPECT_EQ(reports.at(0).data[1], 200);  // With the BYE of the old one.
  EXPECT_NE(reports.at(1).number(4, 4), peer.ssrc);
  EXPECT_EQ(reports[1].data[1], 201);
}

TEST_F(Wire, PortsComeFromTheRangeUntilItIsUsedUp) {
  const SessionOptions options{.address = alice.endpoint.address, .first_port = {5001}, .last_port = {5006}};
  const OpenedSession one = alice.engine->open_session(options, {}).value();
  EXPECT_EQ(one.port.value + alice.engine->open_session(options, {}).value().port.value, 5002 + 5004);
  EXPECT_FALSE(alice.engine->open_session(options, {}));
  alice.engine->close_session(one.id);
  EXPECT_EQ(alice.engine->open_session(options, {}).value().port, one.port);
  EXPECT_EQ(error_of(alice.engine->open_session({.first_port = {5001}, .last_port = {5002}}, {})),
            Errc::InvalidArgument);
}

TEST_F(Wire, Med5_VideoTravelsBesideTheAudio) {
  std::vector<std::pair<Octets, VideoPayload>> received;
  const auto keep = [&](const VideoPayload& payload) {
    received.emplace_back(Octets(payload.data.begin(), payload.data.end()), payload);
  };
  const Endpoint alice_video{alice.endpoint.address, alice.engine->open_video(alice.session, {}).value()};
  const Endpoint bob_video{bob.endpoint.address, bob.engine->open_video(bob.session, keep).value()};
  const Octets picture(1220, 7);
  EXPECT_EQ(error_of(alice.engine->send_video(alice.session, {picture})), Errc::InvalidState);
  alice.talk_to(bob.endpoint, {.video = VideoStream{{bob_video}}});
  bob.talk_to(alice.endpoint, {.video = VideoStream{{alice_video}}});

  must(alice.engine->send_video(alice.session, {picture, 0, false}));
  must(alice.engine->send_video(alice.session, {picture, 3000, true}));
  EXPECT_EQ(error_of(alice.engine->send_video(alice.session, {Octets(1221)})), Errc::TooBig);
  run(4s);
  ASSERT_EQ(received.size(), 2U);
  EXPECT_EQ(received[1].first, picture);
  EXPECT_TRUE(received[1].second.marker);
  EXPECT_EQ(received[1].second.timestamp - received[0].second.timestamp, 3000U);
  EXPECT_EQ(received[1].second.sequence, received[0].second.sequence + 1);
  EXPECT_EQ(bob.engine->statistics(bob.session, first_fork, StreamKind::Video)->octets_received, 2440U);
  EXPECT_FALSE(sent_from(rtcp_of(alice_video)).empty());
}

TEST_F(Wire, Med5_Net6_AKeepAliveBetweenPicturesIsNoLoss) {
  std::vector<bool> after_loss;
  Depacketizer depacketizer({}, [&](const Picture& picture) { after_loss.push_back(picture.after_loss); });
  const auto push = [&](const VideoPayload& payload) { depacketizer.push(payload); };
  const Endpoint video{alice.endpoint.address, alice.engine->open_video(alice.session, push).value()};
  alice.talk_to(peer.endpoint, {.video = VideoStream{{peer.endpoint}}});
  for (const std::uint32_t timestamp : {0U, 3000U}) {
    peer.send(peer.packet(20, {}, timestamp), video);
    peer.send(peer.packet(96, {0x65, 0x88}, timestamp, true), video);
    run(30ms);
  }
  EXPECT_EQ(after_loss, (std::vector{false, false}));
}

TEST_F(Forks, Med1_AnotherPortOfThePeerIsPlayedOnlyWhileTheNegotiatedOneIsSilent) {
  other_port.ssrc = 77;
  alice.talk_to(peer.endpoint, {.path = {.source = SourcePolicy::SameAddress}});
  other_port.hum(900, alice.endpoint);
  run(1s);
  EXPECT_NEAR(alice.phone.hears(900), 1, 0.02);
  peer.hum(600, alice.endpoint);
  run(1s);
  EXPECT_NEAR(alice.phone.hears(600), 1, 0.02);

  // Keep-alives from the negotiated port are no RTP to be played.
  peer.timer.stop();
  for (int i = 0; i < 10; ++i) {
    peer.send(peer.packet(20, {}, peer.timestamp), alice.endpoint);
    run(200ms);
  }
  EXPECT_NEAR(test::peak_at(alice.phone.last(1s), 900), voice_peak, 100);
  EXPECT_EQ(sent_from(alice.endpoint).back().to, peer.endpoint);
}

TEST_F(Forks, Call6_TheAnnouncementOfARemovedForkIsNotTakenForAnothersOtherPort) {
  ScriptedPeer ended(far_host, "198.51.100.1:4010");
  alice.talk_to(peer.endpoint, {.path = {.source = SourcePolicy::SameAddress}});
  set(second_fork, {.rtp = ended.endpoint, .source = SourcePolicy::SameAddress});
  ended.hum(900, alice.endpoint);
  run(1s);
  must(alice.engine->remove_fork(alice.session, second_fork));
  run(9s);
  EXPECT_EQ(alice.statistics().packets_received, 0U);
  run(2s);
  EXPECT_NEAR(alice.phone.hears(900), 1, 0.02);
}

}  // namespace
}  // namespace gm::rtp
