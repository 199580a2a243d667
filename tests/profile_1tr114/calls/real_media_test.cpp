// What real peers send in their descriptions and their RTP, followed all the way to the samples.
#include "real_media.hpp"

#include "gm/tr114/profile.hpp"

namespace gm::test {
namespace {

constexpr FarFormat far_pcmu{Codec::Pcmu, 0};
constexpr FarFormat far_g722{Codec::G722, 9};

class RealPeers : public testing::Test, public RealMedia {
 protected:
  /// Takes a call with this offer, and returns our answer.
  std::string take_call(const std::string& offer, const MediaOptions& media = {}) {
    far = network.call(own_number, {.body = offer});
    simulation.run_for(20ms);
    call = seen.offers.at(seen.offers.size() - 1).call;
    EXPECT_TRUE(agent->answer(call, {.media = media, .channel = channel}));
    ours = far.expect(200).body();
    far.ack();
    return ours;
  }

  void make_call(const std::string& answer) {
    call = agent->dial(line, "0305550199", {.channel = channel}).value();
    const Received request = network.expect(Method::Invite);
    ours = request.body();
    far = Far(request);
    far.reply(200, {.body = answer}).expect(Method::Ack);
  }

  void hang_up() {
    far.send(Method::Bye).expect(200);
    simulation.run_for(20ms);
  }

  std::unique_ptr<FarPhone> phone(FarFormat sent = {}, FarFormat received = {}, std::uint16_t port = 30000) {
    return std::make_unique<FarPhone>(
        far_host,
        FarPhone::Settings{
            {IpAddress::parse("192.0.2.50").value(), {port}}, audio_endpoint_in(ours), sent, {received}});
  }

  /// How long our packets are, if the peer's description has these lines.
  std::chrono::milliseconds packet_time_for(const std::string& lines, bool as_caller) {
    const std::string theirs = far_sdp(30000, "RTP/AVP 8", lines);
    as_caller ? make_call(theirs) : (void)take_call(theirs);
    const auto far_phone = phone();
    EXPECT_TRUE(has_audio_both_ways(*far_phone));
    hang_up();
    return std::chrono::milliseconds(far_phone->payload_sizes().at(0) / 8);
  }

  CallId call;
  Far far;
  std::string ours;
};

TEST_F(RealPeers, Med1_APeerWithOnlyMuLawGetsItsCallOnEveryKindOfPort) {
  start();
  for (const MediaOptions& port :
       {MediaOptions{}, {.codecs = {Codec::Pcma}}, {.codecs = {Codec::Pcmu}}, {.voice_band_data = true}}) {
    EXPECT_TRUE(has(take_call(far_sdp(30000, "RTP/AVP 0"), port), " RTP/AVP 0\r\n"));
    EXPECT_EQ(seen.offers.back().codecs, std::vector{Codec::Pcmu});
    EXPECT_TRUE(has_audio_both_ways(*phone(far_pcmu, far_pcmu)));
    EXPECT_EQ(seen.status(call).codec, Codec::Pcmu);
    hang_up();
  }
}

TEST_F(RealPeers, Med1_MuLawIsNeitherOfferedNorPreferred) {
  start();
  EXPECT_TRUE(has(take_call(far_sdp(30000, "RTP/AVP 0 8")), " RTP/AVP 8\r\n"));
  EXPECT_EQ(seen.offers.back().codecs, std::vector{Codec::Pcma});
  hang_up();
  make_call(far_sdp(30000, "RTP/AVP 0"));
  EXPECT_TRUE(has(ours, " RTP/AVP 9 8 96 101\r\n"));
  EXPECT_TRUE(has_audio_both_ways(*phone(far_pcmu, far_pcmu)));
}

TEST_F(RealPeers, Med1_ACallInMuLawSurvivesHoldAndAChangeToFax) {
  start();
  take_call(far_sdp(30000, "RTP/AVP 0"));
  simulation.run_for(20ms);
  const auto accept_offer = [&](const std::string& direction) {
    const Received request = far.expect(Method::Invite);
    EXPECT_TRUE(has(request.body(), "a=rtpmap:0 PCMU/8000"));
    request.reply(200, {.body = far_sdp(30000, "RTP/AVP 0", direction)});
    far.expect(Method::Ack);
  };
  ASSERT_TRUE(agent->hold(call));
  accept_offer("a=recvonly\n");
  ASSERT_TRUE(agent->resume(call));
  accept_offer("");
  ASSERT_TRUE(agent->change_media(call, {.voice_band_data = true}));
  accept_offer("");
  EXPECT_TRUE(has_audio_both_ways(*phone(far_pcmu, far_pcmu)));
}

TEST_F(RealPeers, Med1_OnlyMaxptimeGetsPacketsOfTenMilliseconds) {
  start();
  for (const bool as_caller : {false, true}) {
    EXPECT_EQ(packet_time_for("a=ptime:10\n", as_caller), 20ms);
    EXPECT_EQ(packet_time_for("a=ptime:10\na=maxptime:40\n", as_caller), 20ms);
    EXPECT_EQ(packet_time_for("a=maxptime:10\n", as_caller), 10ms);
    EXPECT_EQ(packet_time_for("a=ptime:60\n", as_caller), 30ms);
  }
}

TEST_F(RealPeers, Med1_NetCologneSendsALawInTwentyMillisecondsWheneverThePeerHasIt) {
  config.profile = netcologne();
  start();
  EXPECT_EQ(packet_time_for("a=ptime:30\n", false), 20ms);
  EXPECT_EQ(packet_time_for("a=ptime:30\n", true), 20ms);
  make_call(far_sdp(30000, "RTP/AVP 9 8"));
  EXPECT_TRUE(has_audio_both_ways(*phone(far_g722)));
  EXPECT_EQ(seen.status(call).codec, Codec::Pcma);
}

TEST_F(RealPeers, Med1_RtpFromAnotherPortIsHeard) {
  start();
  take_call(far_sdp());
  const auto other_port = phone({}, {}, 30010);
  EXPECT_NEAR(handset_hears(), 1, 0.05);
  EXPECT_TRUE(other_port->types().empty());
}

TEST_F(RealPeers, Med2_AnAnswerListsTheOffersEventsThatWeKnow) {
  start();
  EXPECT_TRUE(has(take_call(far_sdp(30000, "RTP/AVP 8 101", "a=fmtp:101 0-15,32-36,200\n")),
                  "a=fmtp:101 0-15,32-36\r"));
  phone()->press(36, 101);
  simulation.run_for(20ms);
  EXPECT_EQ(seen.media, (std::vector{MediaChange::TelephoneEvent, MediaChange::VoiceBandDataOn}));
}

TEST_F(RealPeers, Call14_KeysAreTakenInTheAnswersTypeAndInOurs) {
  start();
  make_call(far_sdp(30000, "RTP/AVP 8 122", "a=rtpmap:122 telephone-event/8000\na=fmtp:122 0-15\n"));
  const auto far_phone = phone();
  far_phone->press(7, 122);
  simulation.run_for(200ms);
  far_phone->press(8, 101);
  simulation.run_for(200ms);
  EXPECT_EQ(seen.digits, "78");
}

TEST_F(RealPeers, Call14_ACodecThatOnlyTheOfferNamedIsHeard) {
  start();
  for (const FarFormat sent : {far_g722, far_pcmu}) {
    take_call(far_sdp(30000, "RTP/AVP 9 8 0"), {.codecs = {Codec::Pcma}});
    EXPECT_TRUE(has_audio_both_ways(*phone(sent)));
    hang_up();
  }
}

class EngineWithoutMuLaw : public CallFixture {};

TEST_F(EngineWithoutMuLaw, Med1_IsNeverHandedIt) {
  start();
  network.call(own_number, {.body = far_sdp(30000, "RTP/AVP 0")}).expect(488);
  const CallId call = call_in({.body = far_sdp(30000, "RTP/AVP 0 8 9")}).call;
  ASSERT_EQ(negotiated(call).also_received.size(), 1U);
  EXPECT_EQ(negotiated(call).also_received[0].codec, Codec::G722);
}

class MasterKeys : public CallFixture {};

TEST_F(MasterKeys, Net8_AllOfThePeersReachTheEngine) {
  use_tls();
  start();
  const std::string keys = "inline:" + key_a + "|2^20|1:4;inline:" + key_b + "|2^20|2:4";
  const CallId call =
      call_in({.body = far_sdp(30000, "RTP/SAVP 8", "a=crypto:1 AES_CM_128_HMAC_SHA1_80 " + keys + "\n")})
          .call;
  const rtp::SrtpKeys given = negotiated(call).path.srtp.value();
  EXPECT_EQ(given.receive.mki, (std::vector<std::uint8_t>{0, 0, 0, 1}));
  ASSERT_EQ(given.further_receive.size(), 1U);
  EXPECT_EQ(given.further_receive[0].mki, (std::vector<std::uint8_t>{0, 0, 0, 2}));
  EXPECT_EQ(given.further_receive[0].key_and_salt.front(), 101);
}

}  // namespace
}  // namespace gm::test
