#include "gm/rtp/speexdsp.hpp"
#include "rtp/engine/parties.hpp"
#include "support/echo_line.hpp"
#include "support/fax.hpp"

namespace gm::rtp {
namespace {

class EchoPaths : public testing::TestWithParam<SampleRate> {};
INSTANTIATE_TEST_SUITE_P(, EchoPaths, testing::Values(SampleRate::Narrow, SampleRate::Wide));

TEST_P(EchoPaths, Med1_TheEchoIs30DbLowerAfterTwoSecondsAndDoubleTalkStaysWithin3Db) {
  for (int model = 0; model < test::echo_models; ++model) {
    for (const std::size_t length_ms : {18, 32}) {
      SCOPED_TRACE(testing::Message() << "D." << model + 2 << ", " << length_ms << " ms");
      test::EchoTrial trial(model, static_cast<int>(GetParam()), length_ms);
      trial.run(*make_speexdsp_echo_canceller(GetParam()));
      EXPECT_GE(trial.depth(2, 4), 30);
      EXPECT_NEAR(trial.near_change(), 0, 3);
      EXPECT_GE(trial.depth(6.3, 8), 25);
    }
  }
}

TEST_P(EchoPaths, ANearVoiceThatIs10DbWeakerIsNotCutOff) {
  for (int model = 0; model < test::echo_models; ++model) {
    test::EchoTrial trial(model, static_cast<int>(GetParam()), 32, 3);
    trial.run(*make_speexdsp_echo_canceller(GetParam()));
    EXPECT_NEAR(trial.near_change(), 0, 3) << "D." << model + 2;
  }
}

TEST(SteadyTones, OneFromEachEndLeavesTheNearOneWhole) {
  constexpr std::size_t frame = 80;
  constexpr std::size_t window = 1600;
  for (const double far_hertz : {425, 700, 1000}) {
    for (const auto& [near_start, has_echo] : {std::pair{0U, false}, {333U, true}, {4000U, false}}) {
      test::Audio earpiece(32000), microphone(earpiece.size());
      for (std::size_t i = 0; i < earpiece.size(); ++i) {
        earpiece[i] = test::sine_sample(far_hertz, voice_peak, i, 8000);
        if (i >= near_start) microphone[i] = test::sine_sample(1500, voice_peak, i, 8000);
      }
      if (has_echo) test::EchoLine(1, 8000, 32, earpiece).reflect(earpiece, microphone);
      // A-law gives the far tone harmonics, some of which lie on the near one.
      for (test::Audio* audio : {&earpiece, &microphone}) {
        Octets coded(audio->size());
        encode_alaw(*audio, coded);
        decode_alaw(coded, *audio);
      }
      const auto canceller = make_speexdsp_echo_canceller(SampleRate::Narrow);
      for (std::size_t at = 0; at < earpiece.size(); at += frame) {
        canceller->cancel(Samples(earpiece).subspan(at, frame), std::span(microphone).subspan(at, frame));
      }
      for (std::size_t at = 3 * window; at < microphone.size(); at += window) {
        SCOPED_TRACE(testing::Message() << far_hertz << " Hz, from " << near_start << ", at " << at);
        const Samples sent = Samples(microphone).subspan(at, window);
        EXPECT_NEAR(test::peak_at(sent, 1500) / voice_peak, 1, 0.1);
        EXPECT_NEAR(test::rms(sent) * std::numbers::sqrt2 / test::peak_at(sent, 1500), 1, 0.015);
      }
    }
  }
}

TEST_P(EchoPaths, TheEchoOfASteadyToneIs30DbLower) {
  const int rate = static_cast<int>(GetParam());
  const auto frame = static_cast<std::size_t>(rate / 100);
  for (const double hertz : {425, 1000, 3000}) {
    test::Audio earpiece(100 * frame), microphone(earpiece.size());
    for (std::size_t i = 0; i < earpiece.size(); ++i)
      earpiece[i] = test::sine_sample(hertz, voice_peak, i, rate);
    test::EchoLine(1, rate, 32, earpiece).reflect(earpiece, microphone);
    const double echo = test::rms(Samples(microphone).last(80 * frame));
    const auto canceller = make_speexdsp_echo_canceller(GetParam());
    for (std::size_t at = 0; at < earpiece.size(); at += frame) {
      canceller->cancel(Samples(earpiece).subspan(at, frame), std::span(microphone).subspan(at, frame));
    }
    EXPECT_GE(test::decibels(echo / test::rms(Samples(microphone).last(80 * frame))), 30) << hertz;
  }
}

/// Puts a line with an echo, and a driver with buffers, between a device and its channel.
struct OnALine final : AudioDevice {
  OnALine(AudioDevice& its_device, std::size_t buffered_frames)
      : device(its_device), on_the_way(buffered_frames, test::Audio(80)) {}

  void exchange(Samples earpiece, std::span<std::int16_t> microphone) override {
    on_the_way.emplace_back(earpiece.begin(), earpiece.end());
    device.exchange(on_the_way.front(), microphone);
    line.reflect(on_the_way.front(), microphone);
    on_the_way.pop_front();
  }

  AudioDevice& device;
  std::deque<test::Audio> on_the_way;
  test::EchoLine line{1, 8000, 32, test::speech(1, 4, 8000)};
};

/// A vendor's own canceller, which lets nothing through.
struct Muting final : EchoCanceller {
  void cancel(Samples /*earpiece*/, std::span<std::int16_t> microphone) override {
    std::ranges::fill(microphone, 0);
  }
};

class Echo : public MediaTest {
 protected:
  static void plug(Party& party, AudioDevice& device, const ChannelSettings& settings, Duration delay = {}) {
    party.channel = party.engine->add_channel(device, {.echo_delay = delay});
    must(party.engine->configure_channel(party.channel, settings));
    must(party.engine->connect(party.channel, party.session));
  }

  /// By how many dB Alice hears less of herself than she says, from the third second on.
  double loss_of_own_voice() {
    const test::Audio voice = test::speech(1, 4, 8000);
    alice.phone.queued.assign(voice.begin(), voice.end());
    call(alice, carol);
    run(4s);
    return test::decibels(test::rms(Samples(voice).last(16000)) / test::rms(alice.phone.last(1900ms)));
  }

  Party carol{simulation, "192.0.2.3", {.make_echo_canceller = make_speexdsp_echo_canceller}};
};

TEST_F(Echo, Med1_TheFarEndDoesNotHearItselfAlsoThroughADriversBuffers) {
  OnALine line(carol.phone, 6);
  plug(carol, line, {.cancel_echo = true}, 60ms);
  EXPECT_GE(loss_of_own_voice(), 6 + 30);
}

TEST_F(Echo, AChannelThatDoesNotAskIsLeftAlone) {
  OnALine line(carol.phone, 0);
  plug(carol, line, {});
  EXPECT_NEAR(loss_of_own_voice(), 6, 3);
}

TEST_F(Echo, TheEchoOfAReceivedKeyIsNotDialledButTheUsersKeyIs) {
  OnALine line(carol.phone, 0);
  plug(carol, line, {.dialled_digits = DialledDigits::Relay, .cancel_echo = true});
  call(alice, carol, {.events = EventFormat{}});
  run(200ms);
  must(alice.engine->send_digits(alice.session, "159D"));
  run(2s);
  carol.phone.say({852, 1209}, 100ms);
  run(1s);
  EXPECT_EQ(carol.digits(), "159D");
  EXPECT_EQ(alice.digits(), "7");
}

TEST_F(Echo, Med4_ItStepsAsideForDataAndClearmode) {
  Party dave(simulation, "192.0.2.4",
             {.make_echo_canceller = [](SampleRate) { return std::make_unique<Muting>(); }});
  must(dave.engine->configure_channel(dave.channel, {.cancel_echo = true}));
  dave.phone.hum = 700;
  for (const auto& [negotiated, heard] :
       {std::pair{Negotiated{}, 0}, {{.voice_band_data = true}, 1}, {{.formats = {clearmode}}, 1}, {{}, 0}}) {
    call(alice, dave, negotiated);
    run(1s);
    EXPECT_NEAR(alice.phone.hears(700), heard, 0.05);
  }
}

class FaxWithEcho : public Echo {
 protected:
  void send_page(AudioDevice& at_carol, AudioDevice& at_alice) {
    OnALine line(at_carol, 0);
    plug(carol, line, {.dialled_digits = DialledDigits::Relay, .cancel_echo = true});
    plug(alice, at_alice, {.dialled_digits = DialledDigits::Relay});
    call(alice, carol, {.events = EventFormat{}});
    simulation.run_until([&] { return sender.finished() && receiver.finished(); }, 120s);
    EXPECT_EQ(receiver.result(), "OK");
    EXPECT_TRUE(receiver.page() == page);
  }

  const test::FaxPage page = test::make_fax_page(300);
  test::FaxMachine sender{page};
  test::FaxMachine receiver;
};

TEST_F(FaxWithEcho, Med4_APageIsSentPixelForPixel) {
  send_page(sender, receiver);
}

TEST_F(FaxWithEcho, Med4_APageIsReceivedPixelForPixel) {
  send_page(receiver, sender);
}

TEST_F(Echo, Med2_WeakKeysAreHeardUnderTheEchoOfTheDialTones) {
  const std::string keys = "0123456789*#ABCD";
  std::string heard;
  must(alice.engine->configure_channel(alice.channel, {DialledDigits::Report}));
  must(alice.engine->set_channel_handler(
      alice.channel, [&](const ChannelEvent& event) { heard += std::get<DigitDialled>(event).key; }));
  for (const Tone& echo : {Tone{.frequencies = {Hertz{425}}, .level = {-15}},
                           Tone{.frequencies = {Hertz{400}, Hertz{425}}, .level = {-15}}}) {
    test::Audio microphone(1600 * (keys.size() + 1));
    ToneGenerator(echo, SampleRate::Narrow).add_to(microphone);
    for (std::size_t i = 0; i < keys.size(); ++i) {
      ToneGenerator(*dtmf_tone(keys[i], {-26}), SampleRate::Narrow)
          .add_to(std::span(microphone).subspan(800 + 1600 * i, 520));
    }
    alice.phone.queued.assign(microphone.begin(), microphone.end());
    run(4s);
    EXPECT_EQ(std::exchange(heard, {}), keys);
  }
}

}  // namespace
}  // namespace gm::rtp
