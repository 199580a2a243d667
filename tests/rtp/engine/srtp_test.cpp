// Keys through forks, new offers and wraps of the sequence number.
#include "parties.hpp"
#include "support/allocations.hpp"

namespace gm::rtp {
namespace {

class Secure : public MediaTest {
 protected:
  static SrtpKey key(std::uint8_t seed, std::size_t size = 30) { return {Octets(size, seed)}; }

  static Negotiated keys(std::uint8_t send, std::uint8_t receive) {
    return {.path = {.srtp = SrtpKeys{.send = key(send), .receive = key(receive)}}, .formats = {pcma}};
  }

  std::unique_ptr<SrtpContext> sender(std::uint8_t seed) {
    return alice.srtp->make_sender(SrtpSuite::AesCm128HmacSha1Tag80, key(seed)).value();
  }

  Octets sealed(SrtpContext& context) {
    Octets data = peer.packet(8, Octets(160, 0xD5), peer.timestamp += 160);
    data.resize(400);
    data.resize(context.protect(PacketKind::Rtp, data, 172).value());
    return data;
  }

  /// Sends so many packets, and returns how many of them Alice took.
  std::uint64_t accepted(SrtpContext& context, int count) {
    const std::uint64_t before = alice.statistics().packets_received;
    for (int i = 0; i < count; ++i) {
      peer.send(sealed(context), alice.endpoint);
      run(20ms);
    }
    return alice.statistics().packets_received - before;
  }
};

TEST_F(Secure, Net8_EverySuiteCarriesAudioDigitsAndReports) {
  alice.phone.hum = 500;
  for (const auto& [suite, size, tag] : {std::tuple{SrtpSuite::AesCm128HmacSha1Tag80, 30U, 10U},
                                         {SrtpSuite::AesCm128HmacSha1Tag32, 30U, 4U},
                                         {SrtpSuite::AesCm256HmacSha1Tag80, 46U, 10U},
                                         {SrtpSuite::AesCm256HmacSha1Tag32, 46U, 4U}}) {
    alice.talk_to(bob.endpoint,
                  {.path = {.srtp = SrtpKeys{suite, key(1, size), key(2, size)}}, .events = EventFormat{}});
    bob.talk_to(alice.endpoint,
                {.path = {.srtp = SrtpKeys{suite, key(2, size), key(1, size)}}, .events = EventFormat{}});
    must(alice.engine->send_digits(alice.session, "4"));
    run(7s);
    EXPECT_NEAR(bob.phone.hears(500), 1, 0.02);
    const Captured silence = sent_from(bob.endpoint).back();
    EXPECT_EQ(silence.data.size(), 172 + tag);
    EXPECT_LT(std::count(silence.data.begin(), silence.data.end(), 0xD5), 10);
    EXPECT_EQ(alice.statistics().max_payload, 1220 - tag);
    EXPECT_EQ(sent_from(rtcp_of(alice.endpoint)).back().data.size(), 80U + 4 + 10);
  }
  EXPECT_EQ(bob.digits(), "4444");
  EXPECT_TRUE(alice.statistics().round_trip);
  EXPECT_EQ(bob.statistics().packets_refused, 0U);
}

TEST_F(Secure, Net8_AMasterKeyIdentifierStandsInEachPacket) {
  const SrtpKey marked{Octets(30, 1), {0, 0, 0, 9}};
  alice.talk_to(bob.endpoint, {.path = {.srtp = SrtpKeys{.send = marked, .receive = key(2)}}});
  bob.talk_to(alice.endpoint, {.path = {.srtp = SrtpKeys{.send = key(2), .receive = marked}}});
  run(4s);
  EXPECT_EQ(sent_from(alice.endpoint).back().number(172, 4), 9U);
  EXPECT_TRUE(bob.statistics().receiving);
  EXPECT_EQ(bob.statistics().packets_refused, 0U);
}

TEST_F(Secure, Net8_ClearAlteredAndRepeatedPacketsAreRefused) {
  alice.talk_to(peer.endpoint, keys(1, 2));
  const auto context = sender(2);
  Octets altered = sealed(*context);
  altered[50] ^= 1;
  for (const Octets& bad : {peer.packet(8, Octets(160), 0), altered, Octets{0x80, 8}, sealed(*sender(3))}) {
    peer.send(bad, alice.endpoint);
  }
  run(100ms);
  EXPECT_TRUE(alice.all<RtpStarted>().empty());
  const Octets good = sealed(*context);
  peer.send(good, alice.endpoint);
  peer.send(good, alice.endpoint);
  run(100ms);
  EXPECT_EQ(alice.statistics().packets_received, 1U);
  EXPECT_EQ(alice.statistics().packets_refused, 5U);
}

TEST_F(Secure, Net8_AnEngineWithoutSrtpDoesNotFallBackToClear) {
  const auto engine = make_software_engine(alice.host);
  const SessionId session = engine->open_session(alice.session_options, {}).value().id;
  EXPECT_TRUE(engine->capabilities().srtp_suites.empty());
  EXPECT_EQ(error_of(engine->set_fork(session, first_fork, keys(1, 2))), Errc::Unsupported);
}

TEST_F(Secure, Net8_ForksAtOneAddressAreToldApartByTheirKeys) {
  alice.talk_to(peer.endpoint, keys(1, 2));
  Negotiated other = keys(1, 3);
  other.path.rtp = peer.endpoint;
  must(alice.engine->set_fork(alice.session, second_fork, other));
  EXPECT_EQ(accepted(*sender(3), 5), 0U);
  EXPECT_EQ(alice.statistics(second_fork).packets_received, 5U);

  // Our one key serves both, so their key streams must differ by the SSRC.
  must(alice.engine->route(alice.session, {second_fork, second_fork}));
  run(100ms);
  EXPECT_NE(sent_from(alice.endpoint).front().ssrc(), sent_from(alice.endpoint).back().ssrc());
}

TEST_F(Secure, Net8_TheRolloverCounterSurvivesANewOfferWithTheSameKey) {
  alice.talk_to(peer.endpoint, keys(1, 2));
  const auto context = sender(2);
  peer.sequence = 65530;
  EXPECT_EQ(accepted(*context, 20), 20U);
  Negotiated held = keys(1, 2);
  held.path.direction = Direction::Inactive;
  alice.talk_to(peer.endpoint, held);
  alice.talk_to(peer.endpoint, keys(1, 2));
  EXPECT_EQ(accepted(*context, 20), 20U);
  const auto ours = sent_from(alice.endpoint);
  EXPECT_EQ(ours.front().ssrc(), ours.back().ssrc());
}

TEST_F(Secure, Net8_ASenderThatWrappedBeforeWeHadItsKeyIsHeard) {
  std::uint8_t seed = 2;
  for (const int wraps : {1, 2, 16}) {
    ++peer.ssrc;
    const auto context = sender(++seed);
    peer.sequence = 0;
    for (int quarter = 0; quarter < 4 * wraps; ++quarter) {
      sealed(*context);
      peer.sequence += 0x3fff;
    }
    alice.talk_to(peer.endpoint, keys(1, seed));
    EXPECT_GE(accepted(*context, 90), wraps == 1 ? 85U : 55U) << wraps;
    EXPECT_EQ(accepted(*context, 20), 20U);
    must(alice.engine->remove_fork(alice.session, first_fork));
  }
}

TEST_F(Secure, Net8_ASessionThatContinuesAnotherKeepsItsCounterAndReplayWindow) {
  alice.talk_to(peer.endpoint, keys(1, 2));
  const auto context = sender(2);
  peer.sequence = 65530;
  EXPECT_EQ(accepted(*context, 20), 20U);
  const Octets old = sealed(*context);
  peer.send(old, alice.endpoint);
  run(20ms);

  alice.session_options.continues = alice.session;
  const OpenedSession next = alice.open();
  alice.engine->close_session(std::exchange(alice.session, next.id));
  alice.endpoint.port = next.port;
  alice.talk_to(peer.endpoint, keys(4, 2));
  peer.send(old, alice.endpoint);
  run(20ms);
  EXPECT_EQ(alice.statistics().packets_received, 0U);
  EXPECT_EQ(accepted(*context, 20), 20U);
}

TEST_F(Secure, Net8_ANewKeyWorksWhetherThePeerResetsItsCounterOrKeepsIt) {
  for (const bool keeps : {false, true}) {
    ++peer.ssrc;  // Under the same keys, the first round's stream would be a replay.
    alice.talk_to(peer.endpoint, keys(1, 2));
    peer.sequence = 65530;
    EXPECT_EQ(accepted(*sender(2), 20), 20U);

    const auto renewed = sender(3);
    if (keeps) {
      for (peer.sequence = 65530; peer.sequence != 14;) sealed(*renewed);
    }
    alice.talk_to(peer.endpoint, keys(1, 3));
    EXPECT_EQ(accepted(*renewed, 20), 20U);
    must(alice.engine->remove_fork(alice.session, first_fork));
  }
}

TEST_F(Secure, Net8_TheOldKeyIsGoodUntilTheNewOneIsInUse) {
  alice.talk_to(peer.endpoint, keys(1, 2));
  const auto old = sender(2);
  const auto renewed = sender(3);
  alice.talk_to(peer.endpoint, keys(1, 3));
  EXPECT_EQ(accepted(*old, 5), 5U);
  EXPECT_EQ(accepted(*renewed, 60), 60U);
  EXPECT_EQ(accepted(*old, 5), 0U);
}

TEST_F(Secure, Net8_ChangingBothKeysLeavesNoGap) {
  alice.phone.hum = 500;
  alice.talk_to(bob.endpoint, keys(1, 2));
  bob.talk_to(alice.endpoint, keys(2, 1));
  run(1s);
  alice.talk_to(bob.endpoint, keys(3, 4));
  bob.talk_to(alice.endpoint, keys(4, 3));
  run(500ms);
  EXPECT_NEAR(test::peak_at(bob.phone.last(1s), 500), voice_peak, 100);
}

TEST_F(Secure, Net8_APeerThatTakesOverALongCallNeedsNoRolloverCounter) {
  capturing = false;
  const Endpoint alice_video{alice.endpoint.address, alice.engine->open_video(alice.session, {}).value()};
  const Endpoint bob_video{bob.endpoint.address, bob.engine->open_video(bob.session, {}).value()};
  const auto video_with = [](const Endpoint& remote, Negotiated negotiated) {
    negotiated.path.rtp = remote;
    return Negotiated{.video = VideoStream{negotiated.path}};
  };
  const Octets picture{7};
  alice.talk_to(peer.endpoint, video_with(peer.endpoint, keys(1, 2)));
  for (int i = 0; i < 65536; ++i) must(alice.engine->send_video(alice.session, {picture}));

  alice.talk_to(bob.endpoint, video_with(bob_video, keys(1, 3)));
  bob.talk_to(alice.endpoint, video_with(alice_video, keys(3, 1)));
  must(alice.engine->send_video(alice.session, {picture}));
  run(10ms);
  EXPECT_EQ(bob.engine->statistics(bob.session, first_fork, StreamKind::Video)->packets_received, 1U);
}

TEST_F(Secure, Med2_AKeyThatIsDownWhileTheSsrcChangesIsOnePress) {
  const auto rekey = [&](std::uint8_t seed) {
    Negotiated ours = keys(seed, 2);
    Negotiated theirs = keys(2, seed);
    ours.events = theirs.events = EventFormat{};
    alice.talk_to(bob.endpoint, ours);
    bob.talk_to(alice.endpoint, theirs);
  };
  rekey(1);
  must(alice.engine->send_digits(alice.session, "55"));
  run(50ms);
  rekey(3);
  run(1s);
  EXPECT_EQ(bob.digits(), "55");
}

TEST_F(Secure, TheLibraryCanBeStartedASecondTime) {
  EXPECT_TRUE(make_libsrtp().value()->make_sender(SrtpSuite::AesCm128HmacSha1Tag80, key(1)));
}

TEST_F(Secure, ManySourcesInTurnAreAllHeard) {
  alice.talk_to(peer.endpoint, keys(1, 2));
  const auto context = sender(2);
  for (peer.ssrc = 1; peer.ssrc <= 40; ++peer.ssrc) EXPECT_EQ(accepted(*context, 2), 2U);
}

/// A peer with one stream, whose counter and sequence numbers run on whichever key it uses.
class OneStream : public Secure {
 protected:
  OneStream() { capturing = false; }

  /// Jumps ahead in steps that every context can follow. Those packets are lost.
  void skip(std::initializer_list<SrtpContext*> contexts, std::uint16_t packets) {
    peer.sequence = static_cast<std::uint16_t>(peer.sequence + packets - 1);
    for (SrtpContext* context : contexts) {
      sealed(*context);
      --peer.sequence;
    }
    ++peer.sequence;
  }

  /// Takes the stream round once, of which Alice hears enough under `heard` to follow.
  void wrap(SrtpContext& heard, SrtpContext& other, ForkId fork = first_fork) {
    for (int i = 0; i < 32; ++i) {
      skip({&heard, &other}, 2047);
      ASSERT_TRUE(takes(sealed(heard), fork));
    }
  }

  bool takes(const Octets& packet, ForkId fork = first_fork) {
    const Statistics before = alice.statistics(fork);
    peer.send(packet, alice.endpoint);
    run(20ms);
    return alice.statistics(fork).packets_refused == before.packets_refused;
  }

  void set_second_fork(Negotiated negotiated) {
    negotiated.path.rtp = peer.endpoint;
    must(alice.engine->set_fork(alice.session, second_fork, negotiated));
  }

  std::unique_ptr<SrtpContext> a = sender(2);
  std::unique_ptr<SrtpContext> b = sender(3);
};

TEST_F(OneStream, Net8_TheRolloverCounterOutlastsAnotherSourceAndANewKey) {
  alice.talk_to(peer.endpoint, keys(1, 2));
  wrap(*a, *b);
  const std::uint32_t ssrc = std::exchange(peer.ssrc, 77);
  EXPECT_EQ(accepted(*a, 20), 20U);
  alice.talk_to(peer.endpoint, keys(1, 3));
  EXPECT_EQ(accepted(*b, 60), 60U);
  peer.ssrc = ssrc;
  run(1s);
  EXPECT_EQ(accepted(*b, 20), 20U);
}

TEST_F(OneStream, Net8_ANewKeyMayBeginJustAsTheSequenceWraps) {
  alice.talk_to(peer.endpoint, keys(1, 2));
  peer.sequence = 65530;
  skip({a.get(), b.get()}, 1);
  EXPECT_EQ(accepted(*a, 5), 5U);
  alice.talk_to(peer.endpoint, keys(1, 3));
  EXPECT_EQ(accepted(*b, 20), 20U);
}

TEST_F(OneStream, Net8_AKeyThatComesBackFollowsTheWrapsAndRefusesItsOldPackets) {
  alice.talk_to(peer.endpoint, keys(1, 2));
  const Octets old = sealed(*a);
  EXPECT_TRUE(takes(old));
  for (const int wraps : {0, 1, 2}) {
    alice.talk_to(peer.endpoint, keys(1, 3));
    EXPECT_EQ(accepted(*b, 60), 60U);
    for (int i = 0; i < wraps; ++i) wrap(*b, *a);
    alice.talk_to(peer.endpoint, keys(1, 2));
    EXPECT_FALSE(takes(old));
    EXPECT_EQ(accepted(*a, 60), 60U);
    wrap(*a, *b);
  }
}

TEST_F(OneStream, Net8_ASecondDialogWithTheSameKeyCarriesOn) {
  alice.talk_to(peer.endpoint, keys(1, 2));
  const Octets old = sealed(*a);
  EXPECT_TRUE(takes(old));
  wrap(*a, *b);
  set_second_fork(keys(1, 2));
  EXPECT_EQ(accepted(*a, 5), 5U);
  EXPECT_EQ(alice.statistics(second_fork).packets_received, 5U);

  // The key also outlasts all its forks.
  must(alice.engine->remove_fork(alice.session, first_fork));
  must(alice.engine->remove_fork(alice.session, second_fork));
  set_second_fork(keys(1, 2));
  EXPECT_FALSE(takes(old, second_fork));
  EXPECT_TRUE(takes(sealed(*a), second_fork));
}

TEST_F(OneStream, Net8_ThePeerMayMoveAmongItsMasterKeys) {
  const SrtpKey first{Octets(30, 2), {0, 1}};
  const SrtpKey second{Octets(30, 3), {0, 2}};
  a = alice.srtp->make_sender(SrtpSuite::AesCm128HmacSha1Tag80, first).value();
  b = alice.srtp->make_sender(SrtpSuite::AesCm128HmacSha1Tag80, second).value();
  alice.talk_to(peer.endpoint,
                {.path = {.srtp = SrtpKeys{.send = key(1), .receive = first, .further_receive = {second}}}});
  wrap(*a, *b);
  EXPECT_EQ(accepted(*b, 60), 60U);
  wrap(*b, *a);
  EXPECT_EQ(accepted(*a, 60), 60U);
  EXPECT_EQ(alice.statistics().packets_refused, 0U);
}

TEST_F(OneStream, Net8_KeysWithoutEndTakeNoMoreMemory) {
  const auto use_keys = [&](int first, int last) {
    for (int seed = first; seed < last; ++seed) {
      alice.talk_to(peer.endpoint, keys(1, static_cast<std::uint8_t>(seed)));
      EXPECT_EQ(accepted(*sender(static_cast<std::uint8_t>(seed)), 1), 1U);
    }
    alice.phone.heard = std::vector<std::int16_t>();
    bob.phone.heard = std::vector<std::int16_t>();
    return test::live_bytes();
  };
  alice.events.reserve(100);
  const std::size_t bytes = use_keys(2, 50);
  EXPECT_LE(use_keys(50, 200), bytes + 500);
}

TEST_F(Secure, Net8_ReportsPassWithAShortTagAndAnMki) {
  const SrtpKey one{Octets(30, 1), {0, 0, 0, 9}};
  const SrtpKey other{Octets(30, 2), {7}};
  alice.talk_to(bob.endpoint, {.path = {.srtp = SrtpKeys{SrtpSuite::AesCm128HmacSha1Tag32, one, other}}});
  bob.talk_to(alice.endpoint, {.path = {.srtp = SrtpKeys{SrtpSuite::AesCm128HmacSha1Tag32, other, one}}});
  run(15s);
  const Captured report = sent_from(rtcp_of(alice.endpoint)).back();
  EXPECT_EQ(report.number(report.data.size() - 14, 4), 9U);
  EXPECT_TRUE(alice.statistics().round_trip);
  EXPECT_EQ(alice.statistics().packets_refused + bob.statistics().packets_refused, 0U);
}

}  // namespace
}  // namespace gm::rtp
