#include "parties.hpp"

namespace gm::rtp {
namespace {

struct Chip final : PacketDevice {
  void set_format(const std::optional<ChipFormat>& wanted) override { formats.push_back(wanted); }
  void play(Bytes packet) override { played.push_back({.data = Octets(packet.begin(), packet.end())}); }

  std::vector<std::optional<ChipFormat>> formats;
  std::vector<Captured> played;
};

class PacketChannels : public MediaTest {
 protected:
  PacketChannels() { must(alice.engine->connect(channel, alice.session)); }

  /// The chip sends packets of 20 ms, whose octets are all 0x2a.
  void speak(int packets, int type = 8) {
    for (; packets > 0; --packets) {
      must(alice.engine->send_packet(channel, coder.packet(type, Octets(160, 0x2a), coder.timestamp)));
      coder.timestamp += 160;
      run(20ms);
    }
  }

  Chip chip;
  ScriptedPeer coder{far_host, "198.51.100.2:5000"};
  ChannelId channel = alice.engine->add_packet_channel(chip).value();
};

TEST_F(PacketChannels, TheChipLearnsEachChangeOfFormatOnce) {
  alice.talk_to(peer.endpoint, {.formats = {g722, pcma, vbd}, .events = EventFormat{}, .packet_time = 30ms});
  peer.send(peer.packet(96, Octets(160), 0), alice.endpoint);
  run(100ms);
  alice.engine->close_session(alice.session);
  const std::vector<std::optional<ChipFormat>> expected{
      ChipFormat{Codec::G722, 30ms, true, false}, ChipFormat{Codec::Pcma, 30ms, false, true}, std::nullopt};
  EXPECT_EQ(chip.formats, expected);
}

TEST_F(PacketChannels, PayloadsPassUnchangedUnderEachSidesPayloadTypes) {
  alice.talk_to(peer.endpoint, {.formats = {{Codec::Pcma, {110}, {111}}}, .events = EventFormat{{98}, {99}}});
  const Octets key_5{5, 0x8a, 0, 160};
  speak(2);
  must(alice.engine->send_packet(channel, coder.packet(101, key_5, coder.timestamp)));
  peer.send(peer.packet(111, Octets(160, 0x33), 0), alice.endpoint);
  peer.send(peer.packet(99, key_5, 160), alice.endpoint);
  run(100ms);

  const auto sent = sent_from(alice.endpoint);
  ASSERT_EQ(sent.size(), 3U);
  EXPECT_EQ((std::array{sent[0].type(), sent[1].type(), sent[2].type()}), (std::array{110, 110, 98}));
  EXPECT_EQ(Octets(sent[1].data.begin() + 12, sent[1].data.end()), Octets(160, 0x2a));
  EXPECT_EQ(sent[2].timestamp() - sent[0].timestamp(), 320U);
  EXPECT_NE(sent[0].ssrc(), coder.ssrc);
  ASSERT_EQ(chip.played.size(), 2U);
  EXPECT_EQ((std::array{chip.played[0].type(), chip.played[1].type()}), (std::array{8, 101}));
  EXPECT_EQ(chip.played[0].data.back(), 0x33);
  EXPECT_EQ(alice.digits(), "5");
}

TEST_F(PacketChannels, OnlyTheRoutedForksAreHeardAndSentTo) {
  alice.talk_to(peer.endpoint);
  must(alice.engine->route(alice.session, {}));
  peer.hum(500, alice.endpoint);
  speak(5);
  EXPECT_TRUE(chip.played.empty());
  must(alice.engine->route(alice.session, {.play = first_fork}));
  speak(5);
  EXPECT_FALSE(chip.played.empty());
  EXPECT_TRUE(sent_from(alice.endpoint).empty());
}

TEST_F(PacketChannels, TheStreamGoesOnEvenlyWhenTheChipRestartsOrTheEngineSendsAKey) {
  alice.talk_to(peer.endpoint, {.events = EventFormat{}});
  speak(5);
  coder.timestamp += 1'000'000;
  speak(5);
  must(alice.engine->send_digits(alice.session, "1"));
  speak(25);
  speak(1, 9);

  const auto all = sent_from(alice.endpoint);
  for (std::size_t i = 1; i < all.size(); ++i) EXPECT_EQ(all[i].sequence(), all[i - 1].sequence() + 1);
  const auto audio = sent_from(alice.endpoint, 8);
  for (const Captured& packet : audio)
    EXPECT_EQ(packet.timestamp() - audio[0].timestamp(), (packet.time - audio[0].time) / 125us);
  EXPECT_GT(audio.size(), 20U);
  EXPECT_LT(audio.size(), 31U);
  EXPECT_GE(sent_from(alice.endpoint, 101).size(), 5U);
  EXPECT_TRUE(sent_from(alice.endpoint, 9).empty());
}

TEST_F(PacketChannels, ASessionMovesBetweenTheKindsOfChannel) {
  call(alice, bob);
  bob.phone.hum = 500;
  must(alice.engine->connect(alice.channel, alice.session));
  run(1s);
  EXPECT_NEAR(alice.phone.hears(500), 1, 0.05);
  EXPECT_TRUE(chip.played.empty());
  must(alice.engine->connect(channel, alice.session));
  run(1s);
  alice.engine->remove_channel(channel);
  const std::size_t played = chip.played.size();
  run(1s);
  EXPECT_GT(played, 45U);
  EXPECT_EQ(chip.played.size(), played);
}

TEST_F(PacketChannels, WhatCannotBeDoneIsAnError) {
  alice.talk_to(peer.endpoint);
  SoftwareEngine& engine = *alice.engine;
  EXPECT_EQ(error_of(engine.send_packet(channel, Octets(5))), Errc::Malformed);
  EXPECT_EQ(error_of(engine.send_packet(channel, coder.packet(8, Octets(3000), 0))), Errc::TooBig);
  EXPECT_EQ(error_of(engine.send_packet(alice.channel, Octets(20))), Errc::NotFound);
  EXPECT_EQ(error_of(engine.connect(channel, alice.session, alice.open().id)), Errc::Unsupported);
  EXPECT_EQ(error_of(engine.join_channels(std::array{channel, alice.channel})), Errc::Unsupported);
  EXPECT_EQ(error_of(engine.play_tone(channel, *dtmf_tone('1'))), Errc::Unsupported);
  EXPECT_EQ(error_of(engine.configure_channel(channel, {DialledDigits::Report})), Errc::Unsupported);
}

}  // namespace
}  // namespace gm::rtp
