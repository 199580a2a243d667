// Fax, modems and CLEARMODE.
#include <random>

#include "parties.hpp"
#include "support/fax.hpp"

namespace gm::rtp {
namespace {

struct BChannel final : OctetDevice {
  void exchange(Bytes to_line, std::span<std::uint8_t> from_line) override {
    received.insert(received.end(), to_line.begin(), to_line.end());
    for (std::uint8_t& octet : from_line) {
      if (sent < to_send.size()) octet = to_send[sent++];
    }
  }

  Octets to_send;
  std::size_t sent = 0;
  Octets received;
};

class Data : public MediaTest {
 protected:
  void send_fax(const Negotiated& negotiated) {
    simulation.faults() = {.delay = 20ms, .jitter = 40ms};
    const test::FaxPage page = test::make_fax_page(300);
    test::FaxMachine sender(page);
    test::FaxMachine receiver;
    call(alice, bob, negotiated);
    for (const auto& [party, machine] : {std::pair{&alice, &sender}, {&bob, &receiver}}) {
      party->channel = party->engine->add_channel(*machine);
      must(party->engine->configure_channel(party->channel, {DialledDigits::Relay}));
      must(party->engine->connect(party->channel, party->session));
    }
    simulation.run_until([&] { return sender.finished() && receiver.finished(); }, 120s);
    EXPECT_EQ(sender.result(), "OK");
    EXPECT_EQ(receiver.result(), "OK");
    EXPECT_EQ(receiver.bit_rate(), 14400);
    EXPECT_TRUE(receiver.page() == page);
    for (Party* party : {&alice, &bob}) {
      EXPECT_EQ(party->all<VoiceBandDataChanged>().size(), 1U);
      party->engine->remove_channel(party->channel);
    }
  }

  int type_sent_by(const Party& party) const { return sent_from(party.endpoint).back().type(); }
};

TEST_F(Data, Med4_AFaxArrivesPixelForPixelByV152) {
  send_fax({.formats = {g722, pcma, vbd}, .events = EventFormat{}});
  EXPECT_EQ(type_sent_by(alice), 96);
  EXPECT_EQ(type_sent_by(bob), 96);
}

TEST_F(Data, Med4_AFaxArrivesPixelForPixelInPlainALaw) {
  send_fax({.formats = {pcma}, .events = EventFormat{}});
}

TEST_F(Data, Med4_AFaxTakesAG722CallBackToALaw) {
  send_fax({.formats = {g722, pcma}});
  EXPECT_EQ(type_sent_by(alice), 8);
  EXPECT_EQ(type_sent_by(bob), 8);
}

TEST_F(Data, Med4_TheToneIsReportedWithItsSideEvenIfThereIsNoALaw) {
  call(alice, bob, {.formats = {g722}});
  bob.phone.say({2100}, 3s);
  run(2s);
  ASSERT_EQ(bob.all<DataToneDetected>().size(), 1U);
  EXPECT_TRUE(bob.all<DataToneDetected>()[0].local);
  ASSERT_EQ(alice.all<DataToneDetected>().size(), 1U);
  EXPECT_FALSE(alice.all<DataToneDetected>()[0].local);
  EXPECT_EQ(alice.all<DataToneDetected>()[0].tone, DataTone::Answer);
}

TEST_F(Data, Med4_APeerWithoutADetectorFollowsThePayloadTypeThereAndBack) {
  Party plain(simulation, "192.0.2.3", {.dsp = false});
  call(alice, plain, {.formats = {pcma, vbd}});
  alice.phone.say({1100}, 500ms);
  run(2s);
  EXPECT_EQ(alice.all<DataToneDetected>().at(0).tone, DataTone::FaxCalling);
  EXPECT_EQ(type_sent_by(plain), 96);
  EXPECT_GE(plain.statistics().buffer_delay, 90ms);

  run(7s);
  EXPECT_EQ(type_sent_by(alice), 96);
  run(4s);
  for (const Party* party : {&alice, &plain}) {
    EXPECT_EQ(type_sent_by(*party), 8);
    ASSERT_EQ(party->all<VoiceBandDataChanged>().size(), 2U);
    EXPECT_FALSE(party->all<VoiceBandDataChanged>()[1].on);
    EXPECT_LE(party->statistics().buffer_delay, 10ms);
  }
}

TEST_F(Data, Med4_AMarkOnTypeEightDoesNotMakeVoiceData) {
  call(alice, bob, {.formats = {{Codec::Pcma, {8}, {8}, true}, g722}});
  run(1s);
  EXPECT_EQ(type_sent_by(alice), 8);
  EXPECT_TRUE(bob.all<VoiceBandDataChanged>().empty());
}

TEST_F(Data, Med4_NothingIsConcealedRemovedOrOverlaid) {
  call(alice, bob, {.events = EventFormat{}, .voice_band_data = true});
  must(alice.engine->configure_channel(alice.channel, {DialledDigits::Relay}));
  must(bob.engine->play_tone(bob.channel, {.frequencies = {Hertz{425}}}, ToneMode::Overlay));
  alice.phone.say({770, 1335}, 2s);
  run(1s);
  EXPECT_NEAR(bob.phone.hears(770), 1, 0.02);
  EXPECT_LT(bob.phone.hears(425), 0.01);
  EXPECT_EQ(bob.digits(), "");

  simulation.drop_if(
      [&, count = 0](const Packet& packet) mutable { return packet.from == alice.endpoint && ++count == 1; });
  run(500ms);
  const Samples audio = bob.phone.last(500ms);
  const auto gap = std::search_n(audio.begin(), audio.end(), 160, 8);  // A-law's silence
  EXPECT_NE(gap, audio.end());
}

TEST_F(Data, Med3_ClearmodeCarriesAMegabyteBitExactly) {
  simulation.faults() = {.duplication = 0.01, .delay = 20ms, .jitter = 40ms};
  BChannel near_end;
  BChannel far_end;
  std::mt19937 random(3);
  near_end.to_send.resize(1 << 20);
  std::generate(near_end.to_send.begin(), near_end.to_send.end(),
                [&] { return static_cast<std::uint8_t>(random()); });
  call(alice, bob, {.formats = {clearmode}});
  must(alice.engine->connect(alice.engine->add_channel(near_end), alice.session));
  must(bob.engine->connect(bob.engine->add_channel(far_end), bob.session));
  run(1s);
  EXPECT_FALSE(sent_from(alice.endpoint).at(0).marker());
  capturing = false;
  run(131s);

  const Octets& data = near_end.to_send;
  const auto start = std::search(far_end.received.begin(), far_end.received.end(), data.begin(), data.end());
  ASSERT_NE(start, far_end.received.end());
  EXPECT_TRUE(std::all_of(far_end.received.begin(), start, [](std::uint8_t octet) { return octet == 0xFF; }));
  EXPECT_EQ(error_of(alice.engine->send_digits(alice.session, "1")), Errc::Unsupported);
}

TEST_F(Data, Med3_ABChannelIsIdleWhileItsCallIsNotPlayed) {
  BChannel line;
  alice.talk_to(peer.endpoint, {.path = {.direction = Direction::Inactive}, .formats = {clearmode}});
  must(alice.engine->connect(alice.engine->add_channel(line), alice.session));
  run(100ms);
  EXPECT_EQ(line.received, Octets(800, 0xFF));
}

TEST_F(Data, ABChannelSpeaksALawOrG722WhateverTheCallDoes) {
  BChannel line;
  const ChannelId channel = alice.engine->add_channel(line);
  must(alice.engine->connect(channel, alice.session));
  bob.phone.hum = 800;
  call(alice, bob, {.formats = {g722}});
  run(1s);
  std::vector<std::int16_t> audio(1600);
  decode_alaw(Bytes(line.received).last(1600), audio);
  EXPECT_NEAR(test::peak_at(audio, 800), voice_peak, 200);

  must(alice.engine->configure_channel(channel, {.coding = Codec::G722}));
  call(alice, bob);
  line.received.clear();
  run(1s);
  audio.resize(16000);
  alice.dsp->make_g722()->decode(line.received, audio);
  EXPECT_NEAR(test::peak_at(Samples(audio).last(3200), 800, 16000), voice_peak, 200);
}

TEST_F(Data, Med1_AFaxArrivesPixelForPixelInMuLaw) {
  send_fax({.formats = {g722, pcmu}, .events = EventFormat{}});
  EXPECT_EQ(type_sent_by(alice), 0);
}

TEST_F(Data, Med1_ABChannelInALawTalksToAPeerInMuLaw) {
  BChannel line;
  std::vector<std::int16_t> audio(8000);
  for (std::size_t i = 0; i < audio.size(); ++i) audio[i] = test::sine_sample(500, voice_peak, i, 8000);
  line.to_send.resize(audio.size());
  encode_alaw(audio, line.to_send);
  bob.phone.hum = 700;
  must(alice.engine->connect(alice.engine->add_channel(line), alice.session));
  call(alice, bob, {.formats = {pcmu}});
  run(1s);
  decode_alaw(line.received, audio);
  EXPECT_NEAR(test::peak_at(Samples(audio).last(1600), 700), voice_peak, 200);
  EXPECT_NEAR(bob.phone.hears(500), 1, 0.04);
}

class DelaySpike : public Data {
 protected:
  /// Holds back the packets of `length`, and lets them all arrive at its end.
  void stall(std::chrono::milliseconds length) {
    const Duration usual = simulation.faults().delay;
    for (; length > 0ms; length -= 10ms) {
      simulation.faults().delay = usual + length;
      run(10ms);
    }
    simulation.faults().delay = usual;
  }

  double delay_in_ms() const { return static_cast<double>(bob.statistics().buffer_delay / 1ms); }
};

TEST_F(DelaySpike, Med4_TheDelayReturnsInAPauseOfTheSignalAndNotBefore) {
  call(alice, bob, {.voice_band_data = true});
  for (const auto spike : {170ms, 190ms, 400ms}) {
    // Two signals with the short gap of T.30 between them.
    alice.phone.say({1800}, 3s);
    alice.phone.say({}, 75ms);
    alice.phone.say({1800}, 2925ms);
    run(1s);
    stall(spike);
    run(1500ms - spike);
    const double after_spike = delay_in_ms();
    EXPECT_GT(after_spike, 120) << spike.count();
    run(3500ms);
    EXPECT_NEAR(delay_in_ms(), after_spike, 5);
    EXPECT_NEAR(test::peak_at(bob.phone.last(2s), 1800), voice_peak, 100);
    run(2s);
    EXPECT_NEAR(delay_in_ms(), 100, 10) << spike.count();
  }
}

TEST_F(DelaySpike, Med3_IsdnDataThatLooksLikeSilenceIsNeverShortened) {
  call(alice, bob, {.formats = {clearmode}});
  run(1s);
  stall(170ms);
  run(5s);
  EXPECT_GT(delay_in_ms(), 150);
}

}  // namespace
}  // namespace gm::rtp
