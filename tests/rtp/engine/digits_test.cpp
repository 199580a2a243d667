// Keys, as telephone events and in band.
#include <unistd.h>

#include <cstdio>
#include <cstdlib>

#include "parties.hpp"

namespace gm::rtp {
namespace {

constexpr std::string_view all_keys = "0123456789*#ABCD";

class Digits : public MediaTest {
 protected:
  Octets event(std::uint8_t code, std::uint32_t start, int duration, bool end, bool marker = false) {
    const Octets payload{code, static_cast<std::uint8_t>(end ? 0x8A : 0x0A),
                         static_cast<std::uint8_t>(duration >> 8), static_cast<std::uint8_t>(duration)};
    return peer.packet(101, payload, start, marker);
  }

  void deliver(std::initializer_list<Octets> packets) {
    for (const Octets& packet : packets) {
      peer.send(packet, alice.endpoint);
      run(20ms);
    }
  }

  /// Alice presses 5 twice and then 9, on an analogue telephone.
  std::string dial(DialledDigits handling) {
    std::string dialled;
    must(alice.engine->configure_channel(alice.channel, {handling}));
    must(alice.engine->set_channel_handler(
        alice.channel, [&](const ChannelEvent& one) { dialled += std::get<DigitDialled>(one).key; }));
    for (const auto& [row, column] : {std::pair{770.0, 1336.0}, {770.0, 1336.0}, {852.0, 1477.0}}) {
      alice.phone.say({}, 83ms);
      alice.phone.say({row, column}, 150ms);
    }
    run(2s);
    return dialled;
  }

  static std::string keys_in(Samples audio) {
    const auto detector = make_spandsp()->make_tone_detector();
    std::string keys;
    char down = 0;
    for (; audio.size() >= 80; audio = audio.subspan(80)) {
      const char key = detector->listen(audio.first(80)).key;
      if (std::exchange(down, key) != key && key != 0) keys += key;
    }
    return keys;
  }

  const Negotiated with_events{.events = EventFormat{}};
};

TEST_F(Digits, Med2_AnEventIsSentAsRfc4733Says) {
  alice.talk_to(peer.endpoint, {.events = EventFormat{.send = {110}}});
  run(100ms);
  must(alice.engine->send_digits(alice.session, "#"));
  run(400ms);
  const auto reports = sent_from(alice.endpoint, 110);
  const std::vector<std::uint32_t> payloads{0x0B0A00A0, 0x0B0A0140, 0x0B0A01E0, 0x0B0A0280,
                                            0x0B8A0320, 0x0B8A0320, 0x0B8A0320};
  ASSERT_EQ(reports.size(), payloads.size());
  const auto audio = sent_from(alice.endpoint, 8);
  for (std::size_t i = 0; i < reports.size(); ++i) {
    EXPECT_EQ(reports[i].number(12, 4), payloads[i]);
    EXPECT_EQ(reports[i].marker(), i == 0);
    EXPECT_EQ(reports[i].timestamp(), audio[4].timestamp() + 160);
    EXPECT_EQ(reports[i].time, audio[4].time + 20ms * (i + 1));
  }
  EXPECT_EQ(audio.at(5).timestamp(), reports[0].timestamp() + 800);
  const auto all = sent_from(alice.endpoint);
  for (std::size_t i = 1; i < all.size(); ++i) EXPECT_EQ(all[i].sequence(), all[i - 1].sequence() + 1);
}

TEST_F(Digits, Med2_DurationsCountInTheNegotiatedClock) {
  call(alice, bob, {.formats = {g722}, .events = EventFormat{.clock_rate = 16000}});
  must(alice.engine->send_digits(alice.session, "7"));
  run(1s);
  EXPECT_EQ(sent_from(alice.endpoint, 101).back().number(14, 2), 1600U);
  EXPECT_EQ(bob.digits(), "7");
}

TEST_F(Digits, Med2_EachPressIsReportedAndPlayedOnceOnABadLine) {
  simulation.faults() = {.loss = 0.2, .duplication = 0.2, .jitter = 60ms};
  call(alice, bob, with_events);
  const std::string keys = std::string(all_keys) + "11112222" + std::string(all_keys);
  must(alice.engine->send_digits(alice.session, keys));
  run(15s);
  EXPECT_EQ(bob.digits(), keys);
  EXPECT_EQ(keys_in(bob.phone.heard), keys);
}

TEST_F(Digits, Med2_AnyOneReportIsEnoughAndLateOnesAddNothing) {
  alice.talk_to(peer.endpoint, with_events);
  const Octets late_start = event(1, 1000, 160, false, true);
  const Octets late_end = event(1, 1000, 800, true);
  deliver({event(1, 1000, 800, true), event(1, 3000, 160, false, true), late_start, late_end,
           event(1, 5000, 320, false), event(2, 100, 800, true), event(2, 100, 800, true)});
  EXPECT_EQ(alice.digits(), "1112");
}

TEST_F(Digits, Med2_AToneThatLeaksAheadOfItsEventIsStillOnePress) {
  alice.talk_to(peer.endpoint, with_events);
  ToneGenerator generator(dtmf_tone('5').value(), SampleRate::Narrow);
  for (std::uint32_t at = 0; at < 480; at += 160) {
    std::vector<std::int16_t> audio(160);
    Octets payload(160);
    generator.add_to(audio);
    encode_alaw(audio, payload);
    deliver({peer.packet(8, payload, at)});
  }
  EXPECT_EQ(alice.digits(), "5");
  deliver({event(5, 480, 160, false, true), event(5, 480, 800, true), event(5, 3000, 800, true)});
  EXPECT_EQ(alice.digits(), "55");
}

TEST_F(Digits, Med2_EveryReportCountsTowardsTheJitter) {
  alice.talk_to(peer.endpoint, with_events);
  deliver({peer.packet(8, Octets(160), 0), event(5, 160, 160, false, true)});
  EXPECT_EQ(alice.statistics().jitter, 0ms);
  deliver({event(5, 160, 320, false)});
  EXPECT_EQ(alice.statistics().jitter, 20'000us / 16);
}

TEST_F(Digits, Med2_AKeyWhoseEndIsLostDoesNotStick) {
  alice.talk_to(peer.endpoint, with_events);
  deliver({event(5, 1000, 160, false, true)});
  run(400ms);
  EXPECT_EQ(keys_in(alice.phone.heard), "5");
  EXPECT_EQ(test::rms(alice.phone.last(200ms)), 0);
}

TEST_F(Digits, Med2_ALongPressGoesInSegmentsAndIsStillOne) {
  call(alice, bob, with_events);
  must(alice.engine->send_digits(alice.session, "9", {.duration = 10s}));
  run(11s);
  const auto reports = sent_from(alice.endpoint, 101);
  EXPECT_EQ(reports.back().timestamp() - reports.front().timestamp(), 0xFFFFU);
  EXPECT_EQ(reports.back().number(14, 2), 80'000U - 0xFFFF);
  EXPECT_EQ(bob.digits(), "9");
  EXPECT_EQ(keys_in(bob.phone.heard), "9");
  EXPECT_GT(test::rms(bob.phone.last(1100ms)), 1000);
}

TEST_F(Digits, Med2_EventsPackedTogetherOrUnderAnotherSsrcAreUnderstood) {
  alice.talk_to(peer.endpoint, with_events);
  peer.hum(600, alice.endpoint);
  run(100ms);
  peer.timer.stop();
  peer.ssrc = 99;
  const Octets two{3, 0x8A, 1, 0, 4, 0x8A, 1, 0};
  deliver({peer.packet(101, two, 0, true), peer.packet(101, two, 0)});
  EXPECT_EQ(alice.digits(), "34");
}

TEST_F(Digits, Med2_CodesOfRfc4734AndRfc5244Pass) {
  call(alice, bob, with_events);
  must(alice.engine->send_event(alice.session, 144));
  must(alice.engine->send_event(alice.session, 32, {.duration = 1s}));
  run(1s);
  const auto events = bob.all<TelephoneEventReceived>();
  ASSERT_EQ(events.size(), 2U);
  EXPECT_EQ(events[0].code, 144);
  EXPECT_EQ(sent_from(alice.endpoint, 101).front().number(13, 1), 0U);  // Line signals have no volume.
  EXPECT_EQ(sent_from(alice.endpoint, 101).back().number(13, 1), 10U);
  EXPECT_EQ(bob.all<DataToneDetected>().at(0).tone, DataTone::Answer);
  EXPECT_GT(bob.phone.hears(2100), 1);

  call(alice, bob);
  EXPECT_EQ(error_of(alice.engine->send_event(alice.session, 144)), Errc::Unsupported);
}

TEST_F(Digits, Med2_WithoutEventsKeysGoInBandInEitherCodec) {
  for (const AudioFormat& format : {pcma, g722}) {
    bob.events.clear();
    call(alice, bob, {.formats = {format}});
    must(alice.engine->send_digits(alice.session, all_keys));
    run(4s);
    EXPECT_EQ(bob.digits(), all_keys);
    EXPECT_TRUE(bob.all<DigitReceived>().at(0).in_band);
  }
}

TEST_F(Digits, Med2_MultimonDecodesOurKeysInBand) {
  if (std::system("command -v multimon-ng >/dev/null") != 0) GTEST_SKIP() << "multimon-ng is not installed";
  call(alice, bob);
  must(alice.engine->send_digits(alice.session, all_keys));
  run(4s);

  // It takes raw samples at 22050 Hz.
  std::vector<std::int16_t> raw;
  const auto& audio = bob.phone.heard;
  for (std::size_t at = 0; at / 441 + 1 < audio.size(); at += 160) {
    const auto part = static_cast<int>(at % 441);
    raw.push_back(
        static_cast<std::int16_t>((audio[at / 441] * (441 - part) + audio[at / 441 + 1] * part) / 441));
  }
  std::string path = testing::TempDir() + "gm-dtmf-XXXXXX";
  const int file = ::mkstemp(path.data());
  ASSERT_EQ(::write(file, raw.data(), 2 * raw.size()), static_cast<ssize_t>(2 * raw.size()));
  ::close(file);
  FILE* output = ::popen(("multimon-ng -q -c -a DTMF -t raw '" + path + "'").c_str(), "r");
  ASSERT_NE(output, nullptr);
  std::string decoded;
  for (char key = 0; std::fscanf(output, " DTMF: %c", &key) == 1;) decoded += key;
  ::pclose(output);
  ::unlink(path.c_str());
  EXPECT_EQ(decoded, all_keys);
}

TEST_F(Digits, Med2_ATelephonesKeysBecomeEventsAndLeaveTheAudio) {
  call(alice, bob, with_events);
  EXPECT_EQ(dial(DialledDigits::Relay), "559");
  EXPECT_EQ(bob.digits(), "559");
  EXPECT_EQ(keys_in(bob.phone.heard), "559");
  EXPECT_NEAR(sent_from(alice.endpoint, 101).back().number(14, 2), 150 * 8, 25 * 8);
  std::vector<std::int16_t> audio;
  for (const Captured& packet : sent_from(alice.endpoint, 8)) {
    audio.resize(audio.size() + 160);
    decode_alaw(Bytes(packet.data).subspan(12), std::span(audio).last(160));
  }
  EXPECT_EQ(keys_in(audio), "");
}

TEST_F(Digits, Med2_ATelephonesKeysStayInBandForAPeerWithoutEvents) {
  call(alice, bob);
  EXPECT_EQ(dial(DialledDigits::Relay), "559");
  EXPECT_EQ(bob.digits(), "559");
}

TEST_F(Digits, KeysThatAreOnlyReportedDoNotReachThePeer) {
  call(alice, bob);
  EXPECT_EQ(dial(DialledDigits::Report), "559");
  EXPECT_EQ(bob.digits(), "");
}

TEST_F(Digits, KeysAreHeardWithNoCall) {
  alice.engine->close_session(alice.session);
  EXPECT_EQ(dial(DialledDigits::Report), "559");
}

TEST_F(Digits, Svc11_KeysGoOutWhileTheVoiceIsBarredOrNoChannelIsConnected) {
  alice.phone.hum = 500;
  for (const bool connected : {true, false}) {
    for (const Negotiated& negotiated : {Negotiated{}, with_events}) {
      bob.events.clear();
      call(alice, bob, negotiated);
      must(alice.engine->route(alice.session, {.play = first_fork}));
      must(alice.engine->connect(alice.channel, connected ? alice.session : SessionId{}));
      must(alice.engine->send_digits(alice.session, "*37#"));
      run(1s);
      EXPECT_EQ(bob.digits(), "*37#");
      EXPECT_LT(test::peak_at(bob.phone.last(1s), 500), 50);
      must(bob.engine->remove_fork(bob.session, first_fork));
    }
  }
}

TEST_F(Digits, KeysForOnePartyNeverReachTheNext) {
  alice.talk_to(peer.endpoint, with_events);
  bob.talk_to(alice.endpoint, with_events);
  must(alice.engine->set_fork(alice.session, second_fork,
                              {.path = {bob.endpoint}, .formats = {pcma}, .events = EventFormat{}}));
  must(alice.engine->send_digits(alice.session, "1234"));
  run(50ms);
  must(alice.engine->route(alice.session, {second_fork, second_fork}));
  run(1s);
  EXPECT_EQ(bob.digits(), "");
}

TEST_F(Digits, KeysAreRefusedWhenTheyCannotBeSent) {
  EXPECT_EQ(error_of(alice.engine->send_digits(alice.session, "1")), Errc::InvalidState);
  alice.talk_to(peer.endpoint, {.path = {.direction = Direction::RecvOnly}});
  EXPECT_EQ(error_of(alice.engine->send_digits(alice.session, "1")), Errc::InvalidState);
  alice.talk_to(peer.endpoint);
  must(alice.engine->send_digits(alice.session, std::string(64, '1')));
  EXPECT_EQ(error_of(alice.engine->send_digits(alice.session, "1")), Errc::LimitExceeded);
}

TEST_F(Digits, Call14_EndReportsWithNewTimestampsAreStillOnePress) {
  alice.talk_to(peer.endpoint, with_events);
  // The repeats move on by a packet each, or take the present time, or overtake each other.
  std::uint32_t start = 17600;
  for (const auto& shifts : {std::array{0, 160, 320}, {0, 1120, 1280}, {960, 1120, 1280}, {320, 0, 160}}) {
    deliver({event(1, start, 160, false, true), event(1, start, 480, false), event(1, start, 800, false)});
    for (const int shift : shifts) deliver({event(1, start + shift, 960, true)});
    start += 4000;
  }
  EXPECT_EQ(alice.digits(), "1111");
}

TEST_F(Digits, Call14_APressWhoseEveryReportHasANewTimestampIsPlayedAtItsLength) {
  alice.talk_to(peer.endpoint, with_events);
  for (int i = 0; i < 12; ++i) deliver({event(5, 160 * i, 160 * std::min(i + 1, 10), i >= 9, i == 0)});
  run(300ms);
  EXPECT_EQ(alice.digits(), "5");
  EXPECT_EQ(test::rms(alice.phone.last(250ms)), 0);
}

TEST_F(Digits, Med2_QuickPressesOfOneKeyStayApartEvenIfOnlyTheirEndsArrive) {
  alice.talk_to(peer.endpoint, with_events);
  deliver({event(1, 0, 320, true), event(1, 640, 320, true), event(1, 1280, 320, true)});
  deliver({peer.packet(101, {2, 0x8A, 1, 0x40, 2, 0x8A, 1, 0x40}, 9000, true)});
  EXPECT_EQ(alice.digits(), "11122");
}

TEST_F(Digits, Call14_EventsAreTakenInEveryTypeThatWasNamed) {
  alice.talk_to(peer.endpoint, {.events = EventFormat{{122}, {101}}, .also_received_events = {{122}}});
  deliver({peer.packet(122, {7, 0x8A, 1, 0x40}, 0, true), event(8, 2000, 320, true)});
  alice.talk_to(peer.endpoint, {.also_received_events = {{101}}});
  deliver({event(9, 4000, 320, true), peer.packet(122, {1, 0x8A, 1, 0x40}, 6000, true)});
  EXPECT_EQ(alice.digits(), "789");
}

TEST_F(Digits, Med2_AnAnswerToneIsPlayedWithItsModulationAndItsPhaseReversals) {
  alice.talk_to(peer.endpoint, with_events);
  must(alice.engine->configure_channel(alice.channel, {.play_digits = false}));
  // ANSam and /ANSam take turns, for 460 ms each.
  for (std::uint32_t turn = 0; turn < 4; ++turn) {
    for (int report = 1; report <= 23; ++report) {
      deliver({event(turn % 2 == 0 ? 34 : 35, turn * 3680, report * 160, report == 23, report == 1)});
    }
  }
  const Samples heard = alice.phone.last(1800ms);
  const auto part = [&](std::size_t from_ms, std::size_t ms) { return heard.subspan(from_ms * 8, ms * 8); };
  const double carrier = test::peak_at(part(0, 400), 2100);
  EXPECT_NEAR(carrier, test::zero_dbm0_peak * std::pow(10, -0.5), 100);
  EXPECT_NEAR(test::peak_at(part(0, 400), 2115) / carrier, 0.1, 0.01);
  for (std::size_t at = 0; at < 1800; at += 10) EXPECT_GT(test::rms(part(at, 10)), carrier / 2) << at;
  // Across a reversal the two halves cancel.
  EXPECT_LT(test::peak_at(part(230, 400), 2100), carrier / 8);
}

TEST_F(Digits, Med1_KeysGoInBandInMuLaw) {
  call(alice, bob, {.formats = {pcmu}});
  must(alice.engine->send_digits(alice.session, all_keys));
  run(4s);
  EXPECT_EQ(bob.digits(), all_keys);

  // A key that is only reported is cut to µ-law's silence.
  bob.phone.heard.clear();
  EXPECT_EQ(dial(DialledDigits::Report), "559");
  EXPECT_EQ(keys_in(bob.phone.heard), "");
}

}  // namespace
}  // namespace gm::rtp
