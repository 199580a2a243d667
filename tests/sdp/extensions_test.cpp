// Preconditions, SDES, video, and the situations of RFC 4317.
#include "sdp/fixture.hpp"

namespace gm::sdp::test {
namespace {

const std::string voice = "m=audio 3000 RTP/AVP 8\n";

using Preconditions = NegotiatorTest;

std::string segmented(const std::string& local, const std::string& remote = "none") {
  return peer(voice + "a=curr:qos local " + local + "\na=curr:qos remote " + remote +
              "\na=des:qos mandatory local sendrecv\na=des:qos optional remote sendrecv\n");
}

TEST_F(Preconditions, Call7_MobileCallerIsAwaited) {
  const std::string first = answer(segmented("none"));
  EXPECT_NE(first.find("a=curr:qos local sendrecv\r\na=curr:qos remote none\r\n"
                       "a=des:qos mandatory local sendrecv\r\na=des:qos mandatory remote sendrecv\r\n"
                       "a=conf:qos remote sendrecv\r\n"),
            std::string::npos);
  EXPECT_TRUE(us().uses_preconditions());
  EXPECT_FALSE(us().preconditions_met() || audio().preconditions_met);

  answer(segmented("send"));
  EXPECT_FALSE(us().preconditions_met());
  const std::string last = answer(segmented("sendrecv", "sendrecv"));
  EXPECT_TRUE(has_line(last, "a=curr:qos remote sendrecv"));
  EXPECT_EQ(last.find("a=conf"), std::string::npos);
  EXPECT_TRUE(us().preconditions_met() && audio().preconditions_met);
  EXPECT_FALSE(us().must_confirm_preconditions());
}

TEST_F(Preconditions, Call7_NeverOfferedUnasked) {
  EXPECT_EQ(offer().find("qos"), std::string::npos);
  receive(segmented("none"));
  EXPECT_TRUE(us().preconditions_met());
  us().set_precondition_use(PreconditionUse::Ignore);
  EXPECT_EQ(answer(segmented("none")).find("qos"), std::string::npos);
  EXPECT_FALSE(us().uses_preconditions());
}

TEST_F(Preconditions, Call7_ConfirmsEachCrossingOfTheThreshold) {
  us().set_resources_reserved(false);
  const std::string asking = "a=conf:qos remote sendrecv\n";
  EXPECT_TRUE(has_line(answer(segmented("sendrecv", "sendrecv") + asking), "a=curr:qos local none"));
  EXPECT_FALSE(us().preconditions_met() || us().must_confirm_preconditions());
  us().set_resources_reserved(true);
  EXPECT_TRUE(us().preconditions_met() && us().must_confirm_preconditions());
  offer();
  us().rollback();
  EXPECT_TRUE(us().must_confirm_preconditions());
  EXPECT_TRUE(has_line(offer(), "a=curr:qos local sendrecv"));
  receive(segmented("sendrecv", "sendrecv") + asking);
  EXPECT_FALSE(us().must_confirm_preconditions());
  us().set_resources_reserved(false);
  EXPECT_TRUE(us().must_confirm_preconditions());
}

TEST_F(Preconditions, Call7_InitiatedWhenTheNetworkDemandsThem) {
  us().set_precondition_use(PreconditionUse::Initiate);
  const std::string text = offer();
  EXPECT_TRUE(has_line(text, "a=des:qos mandatory local sendrecv"));
  EXPECT_TRUE(has_line(text, "a=des:qos optional remote sendrecv"));
  Negotiator plain_fork = us();
  receive(segmented("none", "sendrecv"));
  EXPECT_FALSE(us().preconditions_met());
  ASSERT_TRUE(plain_fork.receive_answer(peer(voice)));
  EXPECT_TRUE(plain_fork.preconditions_met() && !plain_fork.uses_preconditions());
}

// RFC 3312 13.1
TEST_F(Preconditions, EndToEnd) {
  const auto e2e = [](const std::string& current) {
    return peer(voice + "a=curr:qos e2e " + current + "\na=des:qos mandatory e2e sendrecv\n");
  };
  us().set_resources_reserved(false);
  const std::string first = answer(e2e("none"));
  EXPECT_TRUE(has_line(first, "a=curr:qos e2e none"));
  EXPECT_TRUE(has_line(first, "a=conf:qos e2e recv"));
  us().set_resources_reserved(true);
  EXPECT_FALSE(us().preconditions_met());
  EXPECT_TRUE(has_line(answer(e2e("send")), "a=curr:qos e2e sendrecv"));
  EXPECT_TRUE(us().preconditions_met());

  us().set_local({local.address, Port{4010}});  // RFC 4032 4.1
  EXPECT_TRUE(has_line(offer(), "a=curr:qos e2e send"));
}

TEST_F(Preconditions, DirectionsAreTurnedRound) {
  const std::string text =
      answer(peer(voice + "a=des:qos optional e2e send\na=des:qos mandatory e2e recv\n"));
  EXPECT_TRUE(has_line(text, "a=des:qos mandatory e2e send"));
  EXPECT_TRUE(has_line(text, "a=des:qos optional e2e recv"));
  EXPECT_TRUE(us().preconditions_met());
}

// RFC 3312 8.1 and 9
TEST_F(Preconditions, UnknownTypes) {
  const std::string unknown = peer(voice + "a=des:foo mandatory e2e recv\n");
  EXPECT_EQ(reason_of(us().answer_offer(unknown)), Reason::Precondition);
  EXPECT_TRUE(has_line(text_of(us().decline(*parse(unknown))), "a=des:foo unknown e2e send"));

  answer(peer(voice + "a=des:foo optional e2e send\nm=video 9 RTP/AVP 31\na=des:foo mandatory e2e send\n"));
  EXPECT_TRUE(us().preconditions_met());

  const std::string theirs_alone = voice + "a=des:foo mandatory local sendrecv\n";
  EXPECT_TRUE(has_line(answer(peer(theirs_alone)), "a=conf:foo remote sendrecv"));
  EXPECT_FALSE(us().preconditions_met());
  answer(peer(theirs_alone + "a=curr:foo local sendrecv\n"));
  EXPECT_TRUE(us().preconditions_met());
}

class Sdes : public NegotiatorTest {
 protected:
  Sdes() { capabilities.srtp = SrtpPolicy::Required; }

  static std::string crypto(int tag, int bits, const std::string& tail = "") {
    return "a=crypto:" + std::to_string(tag) + " AES_CM_128_HMAC_SHA1_" + std::to_string(bits) +
           " inline:AQIDBAUGBwgJCgsMDQ4PEBESExQVFhcYGRobHB0e" + tail + "\n";
  }
  static std::string secure(const std::string& lines) { return peer("m=audio 3000 RTP/SAVP 8\n" + lines); }
  static MasterKey key_in(const std::string& text, std::size_t line) {
    return parse_keys(parse(text).value().media()[0].crypto[line].key_parameters).value()[0];
  }
  MasterKey our_key() { return audio().srtp.value().send; }
};

TEST_F(Sdes, Net8_OffersAKeyForEachSuite) {
  capabilities.request_e2ae = true;
  const std::string text = offer();
  EXPECT_TRUE(has_line(text, "a=3ge2ae:requested"));
  EXPECT_NE(key_in(text, 0), key_in(text, 1));
  receive(secure(crypto(2, 32, "|2^31|7:2") + "a=3ge2ae:applied\n"));
  const SrtpKeys keys = audio().srtp.value();
  EXPECT_EQ(keys.suite, CryptoSuite::AesCm128HmacSha1Tag32);
  EXPECT_EQ(keys.send, key_in(text, 1));
  EXPECT_EQ(keys.receive.at(0).mki, 7U);
  EXPECT_TRUE(keys.e2ae_applied);
}

TEST_F(Sdes, Net8_AnswersTheFirstAttributeThatWeCanHonour) {
  capabilities.accept_mki = false;
  const std::string unusable = "a=crypto:1 F8_128_HMAC_SHA1_80 inline:x\n" +
                               crypto(2, 80, " UNENCRYPTED_SRTP") + crypto(3, 80, " -x\x01NEW=1") +
                               crypto(4, 80, "AAAA") + crypto(5, 80, "|1:4");
  EXPECT_EQ(reason_of(us().answer_offer(secure(unusable))), Reason::Security);
  const std::string text = answer(secure(unusable + crypto(6, 32, " WSH=128 -NEW=1") + crypto(7, 80)));
  EXPECT_NE(text.find("a=crypto:6 AES_CM_128_HMAC_SHA1_32 inline:"), std::string::npos);
  EXPECT_EQ(key_in(text, 0), our_key());
}

TEST_F(Sdes, Net8_NeverFallsBackToClearRtp) {
  EXPECT_EQ(reason_of(us().answer_offer(peer(voice + crypto(1, 80)))), Reason::Security);
  const std::string ours = offer();
  // Clear, without a key, with a tag or suite that was not offered, and our own key sent back.
  for (const std::string& bad :
       {peer(voice), secure(""), secure(crypto(9, 80)), secure(crypto(1, 32)), ours}) {
    EXPECT_EQ(reason_of(us().receive_answer(bad)), Reason::Security) << bad;
  }
}

TEST_F(Sdes, Net8_AcceptedSessionStaysSecure) {
  capabilities.srtp = SrtpPolicy::Accept;
  answer(peer(voice));
  EXPECT_FALSE(audio().srtp);
  answer(secure(crypto(1, 80)));
  EXPECT_EQ(reason_of(us().answer_offer(peer(voice))), Reason::Security);
  EXPECT_TRUE(has_line(offer(OfferScope::Full), "m=audio 4000 RTP/SAVP 8 101"));
}

TEST_F(Sdes, Net8_KeysLastUntilRekeyOrMove) {
  const std::string reply = secure(crypto(1, 80));
  offer();
  receive(reply);
  const MasterKey first = our_key();
  us().set_direction(Direction::SendOnly);
  EXPECT_EQ(key_in(offer(OfferScope::Full), 0), first);
  receive(reply);
  answer(secure(crypto(5, 80)));
  EXPECT_EQ(our_key(), first);

  us().rekey();
  EXPECT_NE(key_in(offer(), 0), first);
  us().rollback();
  EXPECT_EQ(our_key(), first);
  answer(reply);
  const MasterKey second = our_key();
  EXPECT_NE(second, first);
  us().set_local({local.address, Port{4010}});
  EXPECT_NE(key_in(offer(), 0), second);
}

TEST_F(Sdes, Net8_RetiredKeyIsNotOfferedAgain) {
  const std::string first = offer();
  receive(secure(crypto(1, 80)));
  offer();
  receive(secure(crypto(2, 32)));
  const std::string last = offer();
  EXPECT_NE(key_in(last, 0), key_in(first, 0));
  EXPECT_EQ(key_in(last, 1), key_in(first, 1));
}

TEST_F(Sdes, Net8_RetiredKeyDoesNotReturnInARefresh) {
  const std::string first = offer();
  receive(secure(crypto(1, 80)));
  EXPECT_EQ(offer(OfferScope::Unchanged), first);
  receive(secure(crypto(2, 32)));
  const std::string last = offer(OfferScope::Unchanged);
  EXPECT_NE(key_in(last, 0), key_in(first, 0));
  EXPECT_EQ(key_in(last, 1), key_in(first, 1));
}

class Video : public NegotiatorTest {
 protected:
  /// Our fmtp in the answer to an H.264 offer, or "refused".
  std::string h264(const std::string& ours, const std::string& offered) {
    start_again();
    capabilities.video = {Codec::h264(ours)};
    const std::string text =
        answer(peer(voice + "m=video 3002 RTP/AVP 99\na=rtpmap:99 H264/90000\na=fmtp:99 " + offered));
    return us().video() != nullptr ? std::string(parse(text)->media()[1].formats[0].parameters) : "refused";
  }
};

TEST_F(Video, Med5_OffersEveryFormat) {
  capabilities.video = {Codec::h264(), Codec::h263_2000(), Codec::h263_1998(), Codec::h263(), Codec::h261()};
  EXPECT_TRUE(has_line(offer(), "m=video 4002 RTP/AVP 96 97 98 34 31"));
  receive(peer(voice + "m=video 3002 RTP/AVP 110\na=rtpmap:110 H263-1998/90000\na=fmtp:110 QCIF=2\n"));
  const Payload payload = video().codecs.at(0);
  EXPECT_EQ(payload.send, PayloadType{110});
  EXPECT_EQ(payload.receive, PayloadType{98});
  EXPECT_EQ(payload.parameters, "QCIF=2");
}

TEST_F(Video, Med5_H264ProfileAndModeMustMatch) {
  const std::string ours = "profile-level-id=42e00c;packetization-mode=1";
  EXPECT_EQ(h264(ours, "packetization-mode=1; profile-level-id=42C00C"),
            "profile-level-id=42c00c;packetization-mode=1");
  EXPECT_NE(h264(ours, "profile-level-id=4d800c;packetization-mode=1"), "refused");  // RFC 6184 table 5
  for (const char* offered : {"profile-level-id=42e00c", "profile-level-id=42e00c;packetization-mode=2",
                              "profile-level-id=64000c;packetization-mode=1", "packetization-mode=1",
                              "profile-level-id=zz;packetization-mode=1"}) {
    EXPECT_EQ(h264(ours, offered), "refused") << offered;
  }
}

TEST_F(Video, Med5_H264LevelIsTheLowerUnlessBothAllowAsymmetry) {
  const std::string id = "profile-level-id=";
  EXPECT_EQ(h264(id + "42e00c", id + "42e01f"), id + "42e00c");
  EXPECT_EQ(video().codecs[0].parameters, id + "42e00c");
  EXPECT_EQ(h264(id + "42e01f", id + "42e00c"), id + "42e00c");
  EXPECT_EQ(h264(id + "42f00b", id + "42e00b"), id + "42f00b");  // 1b lies below 1.1,
  EXPECT_EQ(h264(id + "42e00a", id + "42f00b"), id + "42e00a");  // and above 1.
  const std::string asymmetric = ";level-asymmetry-allowed=1";
  EXPECT_EQ(h264(id + "42e01f" + asymmetric, id + "42e00c" + asymmetric), id + "42e01f" + asymmetric);
  EXPECT_EQ(video().codecs[0].parameters, id + "42e00c" + asymmetric);
}

TEST_F(Video, Med5_H263ProfileMustMatch) {
  capabilities.video = {Codec::h263_2000()};
  const std::string text =
      answer(peer(voice + "m=video 3002 RTP/AVP 97 98\na=rtpmap:97 H263-2000/90000\n"
                          "a=fmtp:97 profile=3;level=10\na=rtpmap:98 H263-2000/90000\n"));
  EXPECT_TRUE(has_line(text, "m=video 4002 RTP/AVP 98"));
}

/// The shapes of RFC 4317's examples, with addresses in place of its host names.
class Rfc4317 : public NegotiatorTest {
 protected:
  Rfc4317() {
    capabilities.audio = {{.name = "iLBC"}, Codec::pcmu()};
    capabilities.video = {Codec::h261()};
  }
  const std::string sound = "m=audio 3000 RTP/AVP 97\na=rtpmap:97 iLBC/8000\n";
  const std::string picture = "m=video 3002 RTP/AVP 31\n";
};

TEST_F(Rfc4317, Section2_2_RefusedVideoStaysAsALine) {
  offer();
  receive(peer(sound + "m=video 0 RTP/AVP 31\n"));
  EXPECT_EQ(us().video(), nullptr);
  EXPECT_TRUE(offer().ends_with("m=video 0 RTP/AVP 31\r\n"));
  receive(peer(sound + picture));  // An answer cannot revive it,
  EXPECT_EQ(us().video(), nullptr);
  EXPECT_TRUE(has_line(offer(OfferScope::Full), "m=video 4002 RTP/AVP 31"));  // but an offer can.
}

TEST_F(Rfc4317, Section2_6_OneOfTwoAudioLines) {
  const std::string text = answer(peer("m=audio 2000 RTP/AVP 8\n" + sound));
  EXPECT_TRUE(media_lines(text).starts_with("m=audio 0 RTP/AVP 8\nm=audio 4000 RTP/AVP 97\n"));
}

TEST_F(Rfc4317, Section2_8_VideoOnAnotherHost) {
  offer();
  receive(peer(sound + picture + "c=IN IP4 192.0.2.60\n"));
  EXPECT_EQ(audio().remote_rtp.to_string(), "192.0.2.50:3000");
  EXPECT_EQ(video().remote_rtp.to_string(), "192.0.2.60:3002");
}

TEST_F(Rfc4317, Section4_1_SecondAudioStreamIsRefused) {
  answer(peer(sound));
  EXPECT_TRUE(answer(peer(sound + "m=audio 3004 RTP/AVP 0\n")).ends_with("m=audio 0 RTP/AVP 0\r\n"));
  answer(peer("m=audio 0 RTP/AVP 97\nm=audio 3004 RTP/AVP 0\n"));
  answer(peer(sound + "m=audio 3004 RTP/AVP 0\n"));
  EXPECT_EQ(audio().index, 1U);
}

TEST_F(Rfc4317, Section4_2And4_3_VideoAddedThenDeleted) {
  answer(peer(sound));
  answer(peer(sound + picture));
  EXPECT_EQ(video().index, 1U);
  us().set_local({local.address, local.audio_port});
  EXPECT_TRUE(offer().ends_with("m=video 0 RTP/AVP 31\r\n"));
  receive(peer(sound + "m=video 0 RTP/AVP 31\n"));
  EXPECT_EQ(us().video(), nullptr);
}

TEST_F(Rfc4317, Section5_1_NoMediaThenAudio) {
  EXPECT_EQ(media_lines(answer(peer(""))), "");
  EXPECT_TRUE(us().established() && us().audio() == nullptr);
  answer(peer(sound));
  EXPECT_EQ(audio().codecs[0].codec->name, "iLBC");
}

TEST_F(Rfc4317, Section5_3_AnswerWithoutAnAddress) {
  offer();
  receive(peer(sound + picture, "IP4 0.0.0.0"));
  EXPECT_FALSE(sends(audio().direction));
  answer(peer(sound + picture));
  EXPECT_EQ(audio().direction, Direction::SendRecv);
}

}  // namespace
}  // namespace gm::sdp::test
