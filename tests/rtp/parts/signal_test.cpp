// Tones, codecs, resampling and concealment, measured from their samples.
#include <gtest/gtest.h>
#include <spandsp.h>

#include "gm/rtp/spandsp.hpp"
#include "support/signals.hpp"

namespace gm::rtp {
namespace {

using namespace std::chrono_literals;
using Audio = std::vector<std::int16_t>;
using test::peak_at;

Audio sine_wave(double hertz, double peak, std::size_t samples, double rate) {
  Audio audio(samples);
  for (std::size_t i = 0; i < samples; ++i) audio[i] = test::sine_sample(hertz, peak, i, rate);
  return audio;
}

Audio generate(const Tone& tone, std::size_t samples, SampleRate rate = SampleRate::Narrow) {
  Audio audio(samples);
  ToneGenerator(tone, rate).add_to(audio);
  return audio;
}

/// All that is not at the given frequencies, as a share of the whole.
double distortion(Samples audio, std::initializer_list<double> frequencies, double rate = 8000) {
  double wanted = 0;
  for (const double hertz : frequencies) wanted += std::pow(peak_at(audio, hertz, rate), 2) / 2;
  return std::sqrt(std::abs(1 - wanted / std::pow(test::rms(audio), 2)));
}

Audio through_alaw(Audio audio) {
  std::vector<std::uint8_t> octets(audio.size());
  encode_alaw(audio, octets);
  decode_alaw(octets, audio);
  return audio;
}

// Over a whole second, a tone that is off by one hertz would show no peak at all.
TEST(Tones, Svc12_DialTonesMeetAnnexEInFrequencyAndDistortion) {
  for (const SampleRate rate : {SampleRate::Narrow, SampleRate::Wide}) {
    const auto hertz = static_cast<std::size_t>(rate);
    const Audio audio = generate({.frequencies = {Hertz{425}}}, 2 * hertz, rate);
    EXPECT_LT(distortion(Samples(audio).last(hertz), {425}, static_cast<double>(hertz)), 0.001);
  }
  const Audio special = through_alaw(generate({.frequencies = {Hertz{400}, Hertz{425}}}, 16000));
  EXPECT_LT(distortion(Samples(special).last(8000), {400, 425}), 0.02);
  EXPECT_NEAR(peak_at(special, 400) / peak_at(special, 425), 1, 0.01);
}

TEST(Tones, TheLevelIsInDbm0) {
  for (const int level : {0, -13, -40}) {
    const Audio audio =
        generate({.frequencies = {Hertz{1000}}, .level = {static_cast<std::int8_t>(level)}}, 8000);
    EXPECT_NEAR(20 * std::log10(peak_at(audio, 1000) / test::zero_dbm0_peak), level, 0.1);
  }
}

TEST(Tones, Svc12_ACadenceIsKeptToTheMillisecond) {
  const Tone waiting{.frequencies = {Hertz{425}},
                     .cadence = {ToneBurst{200ms, 200ms}, ToneBurst{200ms, 5000ms}},
                     .repeats = 2};
  const Audio audio = generate(waiting, 8 * 15'000);
  for (std::size_t ms = 0; ms < 15'000; ++ms) {
    const std::size_t phase = ms % 5600;
    const bool on = ms < 11'200 && (phase < 200 || (phase >= 400 && phase < 600));
    ASSERT_EQ(test::rms(Samples(audio).subspan(8 * ms, 8)) > 0, on) << ms;
  }
}

TEST(Tones, OneThatCannotBePlayedIsRefused) {
  EXPECT_TRUE(check(dtmf_tone('#').value()));
  EXPECT_FALSE(dtmf_tone('E'));
  EXPECT_FALSE(check({.level = {1}}));
  EXPECT_FALSE(check({.cadence = {ToneBurst{10ms, -1ms}}}));
  EXPECT_FALSE(check({.repeats = 1}));
}

TEST(ALaw, EveryOctetSurvivesDecodingAndEncoding) {
  std::vector<std::uint8_t> octets(256);
  for (std::size_t i = 0; i < 256; ++i) octets[i] = static_cast<std::uint8_t>(i);
  Audio audio(256);
  decode_alaw(octets, audio);
  EXPECT_EQ(audio[0xD5], 8);
  EXPECT_EQ(audio[0x55], -8);
  EXPECT_EQ(audio[0xAA], 32256);
  std::vector<std::uint8_t> again(256);
  encode_alaw(audio, again);
  EXPECT_EQ(again, octets);
}

TEST(ALaw, EverySampleComesBackWithinHalfAStep) {
  Audio audio;
  for (int value = -32768; value < 32768; ++value) audio.push_back(static_cast<std::int16_t>(value));
  const Audio back = through_alaw(audio);
  for (std::size_t i = 0; i < audio.size(); ++i) {
    ASSERT_LE(std::abs(back[i] - audio[i]), std::max(8, std::abs(audio[i]) / 32)) << audio[i];
  }
}

TEST(Resampling, TheTelephoneBandPassesAndNothingIsMirrored) {
  for (const double hertz : {300.0, 1000.0, 3400.0}) {
    const auto resampler = Dsp().make_resampler();
    Audio wide(16000);
    resampler->up(sine_wave(hertz, 10000, 8000, 8000), wide);
    EXPECT_NEAR(peak_at(Samples(wide).last(8000), hertz, 16000), 10000, 30);
    EXPECT_LT(peak_at(Samples(wide).last(8000), 8000 - hertz, 16000), 15);

    Audio narrow(8000);
    resampler->down(wide, narrow);
    EXPECT_NEAR(peak_at(Samples(narrow).last(4000), hertz), 10000, 30);
    resampler->down(sine_wave(8000 - hertz, 10000, 16000, 16000), narrow);
    EXPECT_LT(test::rms(Samples(narrow).last(4000)), 15);
  }
}

TEST(G722, TheDecoderAgreesWithSpandspsOwnBelowFullScale) {
  const auto codec = make_spandsp()->make_g722();
  Audio audio =
      generate({.frequencies = {Hertz{300}, Hertz{1900}, Hertz{3900}}}, 4000);  // Played twice as fast.
  std::vector<std::uint8_t> octets(2000);
  codec->encode(audio, octets);
  codec->decode(octets, audio);

  Audio reference(4000);
  g722_decode_state_t* decoder = g722_decode_init(nullptr, 64000, 0);
  g722_decode(decoder, reference.data(), octets.data(), 2000);
  g722_decode_free(decoder);
  EXPECT_EQ(audio, reference);
}

TEST(G722, AVoiceAtFullScaleDoesNotWrapRound) {
  const auto codec = make_spandsp()->make_g722();
  Audio audio = sine_wave(300, 32767, 16000, 16000);
  std::vector<std::uint8_t> octets(8000);
  codec->encode(audio, octets);
  codec->decode(octets, audio);
  for (std::size_t i = 1000; i < audio.size(); ++i) ASSERT_LT(std::abs(audio[i] - audio[i - 1]), 8000) << i;
  EXPECT_GT(peak_at(audio, 300, 16000), 29000);
}

TEST(G722, ALoudPeerDoesNotWrapRoundEither) {
  // Clipped at full scale, as a limiter leaves it: the decoder's output overshoots.
  const auto codec = make_spandsp()->make_g722();
  Audio audio = sine_wave(300, 16000, 16000, 16000);
  for (std::int16_t& sample : audio)
    sample = static_cast<std::int16_t>(std::clamp(sample * 3, -32767, 32767));
  std::vector<std::uint8_t> octets(8000);
  codec->encode(audio, octets);
  codec->decode(octets, audio);
  for (std::size_t i = 1000; i < audio.size(); ++i) ASSERT_LT(std::abs(audio[i] - audio[i - 1]), 20000) << i;
}

TEST(Concealment, AGapIsFilledWithoutAClickAndThenFadesOut) {
  Dsp basic;
  const auto full = make_spandsp();
  for (Dsp* dsp : {&basic, full.get()}) {
    for (const SampleRate rate : {SampleRate::Narrow, SampleRate::Wide}) {
      const std::size_t size = static_cast<std::size_t>(rate) / 100;
      Audio audio = sine_wave(170, 10000, 30 * size, static_cast<double>(rate));
      const auto concealer = dsp->make_concealer(rate);
      const auto frame = [&](std::size_t number) { return std::span(audio).subspan(number * size, size); };
      for (std::size_t number = 0; number < 30; ++number) {
        if (number == 10 || number >= 20) {
          concealer->conceal(frame(number));
        } else {
          concealer->heard(frame(number));
        }
      }
      EXPECT_GT(test::rms(frame(10)), 5000);
      EXPECT_EQ(test::rms(frame(29)), 0);
      for (std::size_t i = 1; i < audio.size(); ++i) ASSERT_LT(std::abs(audio[i] - audio[i - 1]), 3000) << i;
    }
  }
}

// AddressSanitizer also sees here that spandsp copies no ranges that overlap.
TEST(Concealment, AGapSoundsTheSameWhereverTheHistoryWraps) {
  const auto dsp = make_spandsp();
  const auto concealed_after = [&](std::size_t silent_frames) {
    const auto concealer = dsp->make_concealer(SampleRate::Narrow);
    Audio frame(80);
    while (silent_frames-- > 0) concealer->heard(frame);
    Audio audio = sine_wave(170, 10000, 400, 8000);
    for (std::size_t at = 0; at < audio.size(); at += 80) concealer->heard(std::span(audio).subspan(at, 80));
    concealer->conceal(frame);
    return frame;
  };
  EXPECT_GT(test::rms(concealed_after(0)), 5000);
  for (std::size_t frames = 1; frames < 7; ++frames) EXPECT_EQ(concealed_after(frames), concealed_after(0));
}

}  // namespace
}  // namespace gm::rtp
