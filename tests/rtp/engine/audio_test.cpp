// Calls, channels, the mixer and the engine's clock.
#include "parties.hpp"
#include "support/allocations.hpp"

namespace gm::rtp {
namespace {

class Audio : public MediaTest {
 protected:
  Audio() {
    alice.phone.hum = 500;
    bob.phone.hum = 800;
  }
  const Tone dial_tone{.frequencies = {Hertz{425}}};
};

TEST_F(Audio, Med1_ALawFlowsBothWaysWithoutAnyDsp) {
  Party plain(simulation, "192.0.2.3", {.dsp = false});
  plain.phone.hum = 1000;
  call(alice, plain);
  run(1s);
  EXPECT_NEAR(plain.phone.hears(500), 1, 0.02);
  EXPECT_NEAR(alice.phone.hears(1000), 1, 0.02);
  EXPECT_LT(alice.phone.hears(500), 0.01);
  EXPECT_EQ(plain.engine->capabilities().codecs, (std::vector{Codec::Pcma, Codec::Clearmode, Codec::Pcmu}));
  EXPECT_EQ(error_of(plain.engine->set_fork(plain.session, first_fork, {.formats = {g722}})),
            Errc::Unsupported);
  EXPECT_EQ(error_of(plain.engine->configure_channel(plain.channel, {DialledDigits::Relay})),
            Errc::Unsupported);
}

TEST_F(Audio, Med1_PacketsAreTwentyMillisecondsAndNumberedInOrder) {
  alice.talk_to(peer.endpoint);
  run(1s);
  const auto packets = sent_from(alice.endpoint);
  ASSERT_EQ(packets.size(), 50U);
  EXPECT_EQ(alice.endpoint.port.value % 2, 0);
  for (std::uint16_t i = 0; i < 50; ++i) {
    EXPECT_EQ(packets[i].data.size(), 172U);
    EXPECT_EQ(packets[i].data[0], 0x80);
    EXPECT_EQ(packets[i].type(), 8);
    EXPECT_EQ(packets[i].marker(), i == 0);
    EXPECT_EQ(packets[i].sequence(), packets[0].sequence() + i);
    EXPECT_EQ(packets[i].timestamp(), packets[0].timestamp() + 160U * i);
    EXPECT_EQ(packets[i].time, packets[0].time + 20ms * i);
  }
}

TEST_F(Audio, Med1_G722CarriesSevenKilohertzOnAnEightKilohertzClock) {
  Party carol(simulation, "192.0.2.3", {.channel = {SampleRate::Wide}});
  Party dave(simulation, "192.0.2.4", {.channel = {SampleRate::Wide}});
  carol.phone.hum = 6000;
  call(carol, dave, {.formats = {g722}});
  run(1s);
  EXPECT_NEAR(dave.phone.hears(6000), 1, 0.1);
  const auto packets = sent_from(carol.endpoint, 9);
  EXPECT_EQ(packets.at(1).timestamp() - packets[0].timestamp(), 160U);
}

TEST_F(Audio, Med1_CodecAndPacketSizeChangeDuringTheCall) {
  for (const auto& [format, time] :
       {std::pair{pcma, 20ms}, {pcma, 10ms}, {g722, 30ms}, {pcma, 30ms}, {g722, 20ms}}) {
    const Negotiated negotiated{.formats = {format, pcma, g722}, .packet_time = time};
    call(alice, bob, negotiated);
    run(1s);
    EXPECT_EQ(sent_from(alice.endpoint).back().data.size(), 12U + 8 * time.count());
    EXPECT_EQ(sent_from(alice.endpoint).back().type(), format.send.value);
    EXPECT_NEAR(bob.phone.hears(500), 1, 0.05);
  }
  EXPECT_EQ(bob.statistics().packets_lost, 0U);
  EXPECT_LE(bob.statistics().concealed, 30ms);
}

TEST_F(Audio, PayloadTypesMayDifferByDirection) {
  alice.talk_to(bob.endpoint, {.formats = {{Codec::Pcma, {100}, {110}}}});
  bob.talk_to(alice.endpoint, {.formats = {{Codec::Pcma, {110}, {100}}}});
  run(1s);
  EXPECT_EQ(sent_from(alice.endpoint).back().type(), 100);
  EXPECT_NEAR(alice.phone.hears(800), 1, 0.02);
}

TEST_F(Audio, HoldStopsBothWaysAndTheTimestampRunsOn) {
  call(alice, bob);
  run(1s);
  alice.talk_to(bob.endpoint, {.path = {.direction = Direction::Inactive}});
  const Captured before = sent_from(alice.endpoint).back();
  run(30s);
  EXPECT_EQ(sent_from(alice.endpoint).back().time, before.time);
  EXPECT_LT(alice.phone.hears(800), 0.01);
  EXPECT_LT(bob.phone.hears(500), 0.01);

  wire.clear();
  alice.talk_to(bob.endpoint);
  run(300ms);
  const Captured after = sent_from(alice.endpoint).front();
  EXPECT_TRUE(after.marker());
  EXPECT_EQ(after.sequence(), before.sequence() + 1);
  EXPECT_NEAR(after.timestamp() - before.timestamp(), static_cast<double>((after.time - before.time) / 125us),
              80);
  EXPECT_NEAR(bob.phone.hears(500), 1, 0.02);
  EXPECT_NEAR(alice.phone.hears(800), 1, 0.02);
  EXPECT_EQ(bob.statistics().concealed, 0ms);
}

TEST_F(Audio, LostPacketsAreConcealed) {
  call(alice, bob);
  run(1s);
  simulation.drop_if([&, count = 0](const Packet& packet) mutable {
    return packet.from == alice.endpoint && ++count % 10 == 5;
  });
  run(2s);
  EXPECT_EQ(bob.statistics().packets_lost, 10U);
  EXPECT_EQ(bob.statistics().concealed, 200ms);
  const Samples audio = bob.phone.last(2s);
  for (std::size_t at = 0; at < audio.size(); at += 80)
    EXPECT_GT(test::rms(audio.subspan(at, 80)), voice_peak / 3);
}

TEST_F(Audio, Svc4_EachOfThreePartiesHearsTheOtherTwoAcrossCodecs) {
  Party carol(simulation, "192.0.2.3", {.channel = {SampleRate::Wide}});
  carol.phone.hum = 1300;
  call(alice, bob);
  const OpenedSession second = alice.open();
  must(alice.engine->set_fork(second.id, first_fork, {.path = {carol.endpoint}, .formats = {g722}}));
  must(alice.engine->route(second.id, {first_fork, first_fork}));
  carol.talk_to({alice.endpoint.address, second.port}, {.formats = {g722}});
  must(alice.engine->connect(alice.channel, alice.session, second.id));
  run(1s);
  for (const Party* listener : {&alice, &bob, &carol}) {
    for (const Party* speaker : {&alice, &bob, &carol}) {
      EXPECT_NEAR(listener->phone.hears(speaker->phone.hum), listener == speaker ? 0 : 1, 0.05);
    }
  }

  alice.engine->close_session(alice.session);
  run(1s);
  EXPECT_NEAR(carol.phone.hears(500), 1, 0.05);
  EXPECT_NEAR(alice.phone.hears(1300), 1, 0.05);
  EXPECT_LT(carol.phone.hears(800), 0.01);
}

TEST_F(Audio, Svc12_OnlyTheUserHearsATone) {
  call(alice, bob);
  must(alice.engine->play_tone(alice.channel, dial_tone));
  run(1s);
  EXPECT_GT(alice.phone.hears(425), 0.9);
  EXPECT_LT(alice.phone.hears(800), 0.01);
  must(alice.engine->play_tone(alice.channel, dial_tone, ToneMode::Overlay));
  run(1s);
  EXPECT_GT(alice.phone.hears(425), 0.9);
  EXPECT_NEAR(alice.phone.hears(800), 1, 0.02);
  EXPECT_LT(bob.phone.hears(425), 0.01);
  must(alice.engine->stop_tone(alice.channel));
  run(1s);
  EXPECT_LT(alice.phone.hears(425), 0.01);
}

TEST_F(Audio, NoTimerRunsWhileIdle) {
  for (Party* party : {&alice, &bob}) party->engine->close_session(party->session);
  EXPECT_EQ(simulation.pending(), 0U);

  int ended = 0;
  must(alice.engine->set_channel_handler(alice.channel, [&](const ChannelEvent& event) {
    ended += std::holds_alternative<ToneEnded>(event) ? 1 : 0;
  }));
  must(alice.engine->play_tone(
      alice.channel, {.frequencies = {Hertz{425}}, .cadence = {ToneBurst{100ms, 50ms}}, .repeats = 2}));
  run(5s);
  EXPECT_EQ(ended, 1);
  EXPECT_EQ(alice.phone.heard.size(), 300U * 8);
  EXPECT_EQ(simulation.pending(), 0U);

  must(alice.engine->configure_channel(alice.channel, {.keep_running = true}));
  run(1s);
  EXPECT_EQ(alice.phone.heard.size(), 1300U * 8);
}

TEST_F(Audio, ASessionLeavesOneChannelForAnother) {
  call(alice, bob);
  Telephone upstairs;
  upstairs.hum = 1000;
  run(1s);
  must(alice.engine->connect(alice.engine->add_channel(upstairs), alice.session));
  run(1s);
  EXPECT_EQ(alice.phone.heard.size(), 8000U);
  EXPECT_NEAR(upstairs.hears(800), 1, 0.02);
  EXPECT_NEAR(bob.phone.hears(1000), 1, 0.02);
}

TEST_F(Audio, AHardwareClockThatIsOffByOneInAThousandCostsLittle) {
  Party carol(simulation, "192.0.2.3", {.channel = {.clock = ChannelClock::Driver}, .dsp = false});
  Party dave(simulation, "192.0.2.4", {.dsp = false});
  call(carol, dave);
  capturing = false;
  for (int frame = 0; frame < 6000; ++frame) {
    run(10010us);
    must(carol.engine->run_frame(carol.channel));
  }
  EXPECT_EQ(carol.phone.heard.size(), 6000U * 80);
  EXPECT_LE(carol.statistics().buffer_delay, 20ms);  // 60 ms have piled up, and gone.
  EXPECT_LE(dave.statistics().concealed, 150ms);     // 60 ms were never sent.
  EXPECT_EQ(error_of(dave.engine->run_frame(dave.channel)), Errc::InvalidState);
}

TEST_F(Audio, ADeviceMayRemoveItsOwnChannelAndSession) {
  call(alice, bob);
  run(100ms);
  alice.phone.on_frame = [&] {
    alice.engine->close_session(alice.session);
    alice.engine->remove_channel(alice.channel);
  };
  run(1s);
  EXPECT_EQ(alice.phone.heard.size(), 110U * 8);
}

TEST_F(Audio, AHandlerMayDestroyTheEngine) {
  int calls = 0;
  const auto handler = [&](const SessionEvent&) {
    alice.engine.reset();
    ++calls;
  };
  const OpenedSession opened = alice.engine->open_session(alice.session_options, handler).value();
  for (const ForkId fork : {first_fork, second_fork}) {
    must(alice.engine->set_fork(opened.id, fork, {.path = {peer.endpoint}, .formats = {pcma}}));
  }
  peer.hum(800, {alice.endpoint.address, opened.port});
  run(1s);
  EXPECT_EQ(calls, 1);
}

TEST_F(Audio, NoEventComesInsideACallOrAfterTheClose) {
  alice.talk_to(peer.endpoint, {.voice_band_data = true});
  bob.talk_to(peer.endpoint, {.voice_band_data = true});
  EXPECT_TRUE(bob.events.empty());
  alice.engine->close_session(alice.session);
  run(1ms);
  EXPECT_TRUE(alice.events.empty());
  EXPECT_EQ(bob.all<VoiceBandDataChanged>().size(), 1U);
}

TEST_F(Audio, StaleIdsAndBadValuesAreRefusedAndChangeNothing) {
  call(alice, bob);
  MediaEngine& engine = *alice.engine;
  const SessionId stale = alice.open().id;
  engine.close_session(stale);
  engine.close_session(stale);
  for (const auto& result :
       {engine.set_fork(stale, first_fork, {}), engine.remove_fork(stale, first_fork),
        engine.route(stale, {}), engine.send_digits(stale, "1"), engine.send_video(stale, {}),
        engine.connect(alice.channel, stale), engine.connect({99}), engine.stop_tone({99}),
        engine.route(alice.session, {second_fork}), engine.remove_fork(alice.session, second_fork)}) {
    EXPECT_EQ(error_of(result), Errc::NotFound);
  }
  const auto set = [&](const Negotiated& negotiated) {
    return engine.set_fork(alice.session, first_fork, negotiated);
  };
  for (const auto& result :
       {set({}), set({.formats = {{Codec::Pcma, {72}, {8}}}}),
        set({.formats = {pcma}, .events = EventFormat{.clock_rate = 0}}),
        set({.path = {Endpoint::parse("[2001:db8::1]:4000").value()}, .formats = {pcma}}),
        set({.formats = {pcma}, .rtp_timeout = 0s}), set({.path = {.srtp = SrtpKeys{}}, .formats = {pcma}}),
        engine.set_fork(alice.session, {}, {.formats = {pcma}}),
        engine.connect(alice.channel, alice.session, alice.session),
        engine.play_tone(alice.channel, {.frequencies = {Hertz{4000}}}),
        engine.send_digits(alice.session, "12x"),
        engine.send_digits(alice.session, "1", {.duration = 10ms})}) {
    EXPECT_EQ(error_of(result), Errc::InvalidArgument);
  }
  run(1s);
  EXPECT_NEAR(bob.phone.hears(500), 1, 0.02);
  EXPECT_NEAR(alice.phone.hears(800), 1, 0.02);
  EXPECT_EQ(bob.digits(), "");
}

// This counts operator new, and so not what libsrtp or its cipher library take with malloc.
TEST_F(Audio, TheSteadyStateAllocatesNothing) {
  simulation.faults() = {.loss = 0.03, .duplication = 0.02, .jitter = 40ms};
  const auto keys = [](std::uint8_t send, std::uint8_t receive) {
    return SrtpKeys{.send = {Octets(30, send)}, .receive = {Octets(30, receive)}};
  };
  alice.talk_to(bob.endpoint, {.path = {.srtp = keys(1, 2)}, .formats = {g722, pcma}});
  bob.talk_to(alice.endpoint, {.path = {.srtp = keys(2, 1)}, .formats = {pcma, g722}});
  must(alice.engine->play_tone(alice.channel, dial_tone, ToneMode::Overlay));
  capturing = false;
  for (Party* party : {&alice, &bob}) {
    party->phone.heard.reserve(8000 * 20);
    party->events.reserve(100);
  }
  run(1s);
  const std::size_t before = test::allocation_count();
  run(15s);
  EXPECT_EQ(test::allocation_count(), before);
  EXPECT_GE(alice.all<StatisticsReport>().size(), 2U);
  EXPECT_GT(alice.statistics().concealed, 0ms);
}

TEST_F(Audio, AHeldSessionKeepsNoAudioBuffers) {
  const std::size_t before = test::live_bytes();
  const SessionId held = alice.open().id;
  must(alice.engine->set_fork(held, first_fork, {.path = {peer.endpoint}, .formats = {pcma}}));
  const std::size_t at_first = test::live_bytes();
  must(alice.engine->connect(alice.channel, alice.session, held));
  must(alice.engine->connect(alice.channel, alice.session));
  EXPECT_EQ(test::live_bytes(), at_first);
  EXPECT_LT(at_first - before, 2000U);
  RecordProperty("bytes", static_cast<int>(at_first - before));
}

TEST_F(Audio, Med1_MuLawHasTheValuesOfG711) {
  std::array<std::int16_t, 6> samples{};
  decode_ulaw(Octets{0xFF, 0xFE, 0xEF, 0x80, 0x00, 0x7E}, samples);
  EXPECT_EQ(samples, (std::array<std::int16_t, 6>{0, 8, 132, 32124, -32124, -8}));
  for (int value = -32768; value <= 32767; ++value) {
    std::array sample{static_cast<std::int16_t>(value)};
    std::array<std::uint8_t, 1> octet{};
    encode_ulaw(sample, octet);
    decode_ulaw(octet, sample);
    ASSERT_LE(std::abs(sample[0] - value), (std::abs(value) + 132) / 32) << value;
  }
}

TEST_F(Audio, Call14_ACodecThatWasOnlyNamedIsPlayedButNeverSent) {
  bob.phone.hum = 700;
  alice.talk_to(bob.endpoint,
                {.formats = {g722}, .voice_band_data = true, .also_received = {{Codec::Pcmu, {0}}}});
  bob.talk_to(alice.endpoint, {.formats = {pcmu}});
  run(1s);
  EXPECT_NEAR(alice.phone.hears(700), 1, 0.02);
  EXPECT_EQ(sent_from(alice.endpoint).size(), sent_from(alice.endpoint, 9).size());
}

}  // namespace
}  // namespace gm::rtp
