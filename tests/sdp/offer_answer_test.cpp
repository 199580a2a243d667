// RFC 3264 for audio: codecs, numbers, hold, versions and states.
#include "sdp/fixture.hpp"

namespace gm::sdp::test {
namespace {

using OfferAnswer = NegotiatorTest;

const std::string alaw = "m=audio 3000 RTP/AVP 8\n";
const std::string mobile =
    "m=audio 3000 RTP/AVP 100 101 9 8 105 106\na=rtpmap:100 AMR-WB/16000\na=fmtp:100 mode-set=0,1,2\n"
    "a=rtpmap:101 AMR-WB/16000\na=fmtp:101 octet-align=1\na=rtpmap:105 telephone-event/16000\n"
    "a=rtpmap:106 telephone-event/8000\n";

TEST_F(OfferAnswer, FirstOfferListsAllThatWeHave) {
  capabilities.audio = {Codec::g722(), Codec::pcma()};
  capabilities.voice_band_data = true;
  capabilities.maxptime = 30ms;
  local.audio_rtcp_port = Port{4100};
  const std::string text = offer();
  EXPECT_TRUE(has_line(text, "c=IN IP4 192.0.2.10"));
  EXPECT_EQ(media_lines(text),
            "m=audio 4000 RTP/AVP 9 8 96 101\na=rtpmap:9 G722/8000\na=rtpmap:8 PCMA/8000\n"
            "a=rtpmap:96 PCMA/8000\na=gpmd:96 vbd=yes\na=rtpmap:101 telephone-event/8000\na=fmtp:101 0-15\n"
            "a=ptime:20\na=maxptime:30\na=rtcp:4100\na=sendrecv\n");
}

TEST_F(OfferAnswer, Med2_EventsFollowTheClockOfTheChosenCodec) {
  capabilities.audio = {Codec::pcma(), Codec::g722()};
  EXPECT_TRUE(has_line(answer(peer(mobile)), "m=audio 4000 RTP/AVP 9 106"));
  EXPECT_EQ(audio().events, (TelephoneEvents{{106}, {106}, 8000, dtmf_events}));

  answer(peer("m=audio 3000 RTP/AVP 9 105\na=rtpmap:9 G722/16000\na=rtpmap:105 telephone-event/16000\n"));
  EXPECT_EQ(audio().codecs[0].codec->name, "G722");
  EXPECT_FALSE(audio().events);
}

TEST_F(OfferAnswer, Med2_EventListsIntersect) {
  capabilities.events = parse_events("0-15,32-36").value();
  const std::string lines = "m=audio 3000 RTP/AVP 8 97\na=rtpmap:97 telephone-event/8000\na=fmtp:97 ";
  EXPECT_TRUE(has_line(answer(peer(lines + "0-11,34-49")), "a=fmtp:97 0-11,34-36"));
  EXPECT_TRUE(has_line(answer(peer(lines + "64-70")), "m=audio 4000 RTP/AVP 8"));
}

TEST_F(OfferAnswer, OrderAndNumberOfCodecsAreSettings) {
  capabilities.audio = {Codec::pcma(), Codec::g722(), {.name = "CN"}};
  capabilities.prefer_own_order = true;
  EXPECT_TRUE(has_line(answer(peer(mobile)), "m=audio 4000 RTP/AVP 8 106"));
  start_again();
  capabilities.answer_one_codec = false;
  EXPECT_TRUE(has_line(answer(peer("m=audio 3000 RTP/AVP 13 9 0 8\n")), "m=audio 4000 RTP/AVP 8 9 13"));
  EXPECT_EQ(reason_of(us().answer_offer(peer("m=audio 3000 RTP/AVP 13\n"))), Reason::Codec);
}

TEST_F(OfferAnswer, MatchesByMeaningAndNotByNumber) {
  answer(
      peer("m=audio 3000 RTP/AVP 8 98 99 100\na=rtpmap:8 G729/8000\na=rtpmap:98 PCMA/16000\n"
           "a=rtpmap:99 PCMA/8000/2\na=rtpmap:100 pcma/8000/1\n"));
  EXPECT_EQ(audio().codecs[0].send, PayloadType{100});

  start_again();
  capabilities.audio = {{.name = "AMR-WB", .clock_rate = 16000, .parameters = "octet-align=1"}};
  EXPECT_TRUE(has_line(answer(peer(mobile)), "m=audio 4000 RTP/AVP 101 105"));
  start_again();
  capabilities.audio[0].parameters = "max-red=0";
  EXPECT_TRUE(has_line(answer(peer(mobile)), "a=fmtp:100 mode-set=0,1,2;max-red=0"));
}

TEST_F(OfferAnswer, NumbersMayDifferBetweenTheDirections) {
  offer();
  receive(peer("m=audio 3000 RTP/AVP 8 120\na=rtpmap:120 telephone-event/8000\n"));
  EXPECT_EQ(audio().events, (TelephoneEvents{{120}, {101}, 8000, dtmf_events}));
  EXPECT_TRUE(has_line(offer(OfferScope::Full), "m=audio 4000 RTP/AVP 8 101"));
  receive(peer("m=audio 3000 RTP/AVP 8 101\n"));
  EXPECT_EQ(audio().events.value().send, PayloadType{101});
}

TEST_F(OfferAnswer, DynamicNumbersKeepTheirMeaning) {
  capabilities.audio = {Codec::pcma(), Codec::clearmode()};
  capabilities.audio[1].payload_type = PayloadType{100};
  answer(peer(mobile));
  // 100 and 101 are the peer's AMR-WB, and 106 already is telephone-event.
  EXPECT_TRUE(has_line(offer(OfferScope::Full), "m=audio 4000 RTP/AVP 8 102 106"));
}

TEST_F(OfferAnswer, Med3_ClearmodeTravelsAlone) {
  capabilities.audio = {Codec::clearmode()};
  EXPECT_TRUE(has_line(offer(), "m=audio 4000 RTP/AVP 96"));
  us().rollback();
  const std::string text = answer(
      peer("m=audio 3000 RTP/AVP 97 101\na=rtpmap:97 CLEARMODE/8000\na=rtpmap:101 telephone-event/8000\n"));
  EXPECT_TRUE(has_line(text, "m=audio 4000 RTP/AVP 97"));
}

TEST_F(OfferAnswer, Med4_AnswersV152) {
  capabilities.audio = {Codec::g722(), Codec::pcma()};
  capabilities.voice_band_data = true;
  const std::string dynamic = peer("m=audio 3000 RTP/AVP 98 9 8\na=rtpmap:98 PCMA/8000\na=gpmd:98 vbd=yes\n");
  EXPECT_TRUE(has_line(answer(dynamic), "m=audio 4000 RTP/AVP 9 98"));
  EXPECT_EQ(audio().voice_band_data.value().send, PayloadType{98});

  const std::string on_eight = answer(peer(alaw + "a=gpmd:8 vbd=yes\n"));
  EXPECT_TRUE(has_line(on_eight, "m=audio 4000 RTP/AVP 8"));
  EXPECT_TRUE(has_line(on_eight, "a=gpmd:8 vbd=yes"));
  EXPECT_EQ(audio().voice_band_data, audio().codecs[0]);

  start_again();
  capabilities.voice_band_data = false;
  EXPECT_TRUE(has_line(answer(dynamic), "m=audio 4000 RTP/AVP 9"));
  EXPECT_EQ(answer(peer(alaw + "a=gpmd:8 vbd=yes\n")).find("gpmd"), std::string::npos);
}

TEST_F(OfferAnswer, Med4_OfferedV152NeedsTheMarkInTheAnswer) {
  capabilities.voice_band_data = true;
  offer();
  const std::string lines = "m=audio 3000 RTP/AVP 96 8\na=rtpmap:96 PCMA/8000\n";
  receive(peer(lines + "a=gpmd:96 vbd=yes\n"));
  EXPECT_EQ(audio().codecs[0].send, PayloadType{8});
  EXPECT_EQ(audio().voice_band_data.value().receive, PayloadType{96});
  receive(peer(lines));
  EXPECT_FALSE(audio().voice_band_data);
}

// baresip answers so, and sends type 8.
TEST_F(OfferAnswer, Med4_UnmarkedAnswerWithTheV152NumberLeavesThePlainOneOpen) {
  capabilities.voice_band_data = true;
  offer();
  receive(peer("m=audio 3000 RTP/AVP 96\na=rtpmap:96 PCMA/8000\n"));
  ASSERT_EQ(audio().codecs.size(), 2U);
  EXPECT_EQ(audio().codecs[0].send, PayloadType{96});
  EXPECT_EQ(audio().codecs[0].receive, PayloadType{96});
  EXPECT_EQ(audio().codecs[1].receive, PayloadType{8});
}

TEST_F(OfferAnswer, Med4_T38IsRefusedAndAudioGoesOn) {
  const std::string fax = "m=image 3020 udptl t38\na=T38FaxVersion:0\n";
  const std::string first = answer(peer(alaw));
  const Stream before = audio();
  EXPECT_EQ(reason_of(us().answer_offer(peer(fax))), Reason::MediaType);
  EXPECT_EQ(reason_of(us().answer_offer(peer("m=audio 0 RTP/AVP 8\n" + fax))), Reason::MediaType);
  EXPECT_EQ(audio(), before);
  EXPECT_EQ(answer(peer(alaw)), first);
  EXPECT_TRUE(answer(peer(alaw + fax)).ends_with("m=image 0 udptl t38\r\n"));
}

TEST_F(OfferAnswer, RefusedLinesKeepTheirPlaces) {
  answer(
      peer("m=application 9 TCP/BFCP *\nm=audio 2000 RTP/AVP 18\n" + alaw + "m=video 3002 RTP/AVP 31 34\n"));
  EXPECT_EQ(audio().index, 2U);
  const std::string text = media_lines(offer(OfferScope::Full));
  EXPECT_TRUE(text.starts_with("m=application 0 TCP/BFCP *\nm=audio 0 RTP/AVP 18\nm=audio 4000 ")) << text;
  EXPECT_TRUE(text.ends_with("m=video 0 RTP/AVP 31\n"));
  receive(peer(alaw));  // A peer that drops the refused lines.
  EXPECT_EQ(audio().index, 2U);
}

TEST_F(OfferAnswer, SaysWhyAnOfferIsUnacceptable) {
  const auto why = [&](const std::string& text) { return reason_of(us().answer_offer(text)); };
  EXPECT_EQ(why("hello"), Reason::Malformed);
  EXPECT_EQ(why(peer("m=audio 3000 RTP/AVP 18\n")), Reason::Codec);
  EXPECT_EQ(why(peer("m=audio 3000 UDP/TLS/RTP/SAVPF 8\n")), Reason::Transport);
  EXPECT_EQ(why(peer("m=audio 3000 RTP/SAVP 8\n")), Reason::Security);
  for (const char* connection : {"IP6 2001:db8::1", "IP4 host.test", "IP4 233.252.0.1/127"}) {
    EXPECT_EQ(why(peer(alaw, connection)), Reason::AddressFamily);
  }
  EXPECT_FALSE(us().established());
  EXPECT_EQ(us().answer_offer("v=0\nm=a b").error().to_error().offset, 8U);
}

TEST_F(OfferAnswer, Med1_PacketTimeFollowsThePeerWithinOurRange) {
  const std::pair<std::string, int> cases[] = {
      {"", 20},           {"a=ptime:10", 10},    {"a=ptime:30", 30},
      {"a=ptime:25", 20}, {"a=ptime:200", 30},   {"a=ptime:1", 10},
      {"a=ptime:0", 20},  {"a=maxptime:10", 10}, {"a=maxptime:240", 20}};
  for (const auto& [line, expected] : cases) {
    answer(peer(alaw + line));
    EXPECT_EQ(audio().ptime.count(), expected) << line;
  }
}

TEST_F(OfferAnswer, RtcpGoesWhereThePeerSays) {
  answer(peer(alaw));
  EXPECT_EQ(audio().remote_rtp.to_string(), "192.0.2.50:3000");
  EXPECT_EQ(audio().remote_rtcp.to_string(), "192.0.2.50:3001");
  answer(peer(alaw + "a=rtcp:3100 IN IP4 192.0.2.51\n"));
  EXPECT_EQ(audio().remote_rtcp.to_string(), "192.0.2.51:3100");
}

TEST_F(OfferAnswer, Svc3_UnderstandsEveryFormOfHold) {
  const std::pair<std::string, Direction> cases[] = {
      {peer(alaw + "a=sendonly"), Direction::RecvOnly},   {peer(alaw + "a=inactive"), Direction::Inactive},
      {peer("a=sendonly\n" + alaw), Direction::RecvOnly}, {peer(alaw, "IP4 0.0.0.0"), Direction::RecvOnly},
      {peer(alaw, "IP6 ::"), Direction::RecvOnly},        {peer(alaw + "b=AS:0"), Direction::RecvOnly}};
  for (const auto& [text, direction] : cases) {
    EXPECT_TRUE(has_line(answer(text), "a=" + std::string(to_string(direction))));
    EXPECT_EQ(audio().direction, direction);
    EXPECT_TRUE(audio().held_by_peer);
    answer(peer("a=inactive\n" + alaw + "a=sendrecv"));
    EXPECT_EQ(audio().direction, Direction::SendRecv);
    EXPECT_FALSE(audio().held_by_peer);
  }
}

TEST_F(OfferAnswer, Svc3_BothSidesHoldAndResume) {
  capabilities.bandwidth_lines = BandwidthLines::OnHold;
  EXPECT_EQ(answer(peer(alaw)).find("b="), std::string::npos);
  us().set_direction(Direction::SendOnly);
  const std::string hold = offer();
  for (const char* line : {"a=sendonly", "b=AS:80", "b=TIAS:64000", "a=maxprate:50"}) {
    EXPECT_TRUE(has_line(hold, line));
  }
  receive(peer(alaw + "a=sendrecv"));  // A careless answer does not end our hold.
  EXPECT_EQ(audio().direction, Direction::SendOnly);

  EXPECT_TRUE(has_line(answer(peer(alaw + "a=sendonly")), "a=inactive"));
  us().set_direction(Direction::SendRecv);
  EXPECT_TRUE(has_line(offer(), "a=sendrecv"));  // RFC 6337 5.3: our own wish, not the peer's hold.
  receive(peer(alaw + "a=sendonly"));
  EXPECT_EQ(audio().direction, Direction::RecvOnly);
  EXPECT_TRUE(audio().held_by_peer);
}

TEST_F(OfferAnswer, BandwidthBothWays) {
  capabilities.bandwidth_lines = BandwidthLines::Always;
  capabilities.rtcp_sender_bandwidth = 800;
  capabilities.rtcp_receiver_bandwidth = 0;
  local.address = ip("2001:db8::10");
  const std::string text =
      answer(peer("b=AS:200\nb=RS:1\n" + alaw + "b=AS:89\na=maxprate:50\n", "IP6 2001:db8::1"));
  EXPECT_NE(text.find("8\r\nb=AS:88\r\nb=TIAS:64000\r\nb=RS:800\r\nb=RR:0\r\na="), std::string::npos) << text;
  EXPECT_EQ(audio().bandwidth, (Bandwidth{.as = 89, .rs = 1}));
  EXPECT_EQ(audio().maxprate, 50U);
}

TEST_F(OfferAnswer, VersionRisesOnlyWithAChange) {
  const std::string first = offer();
  receive(peer(alaw));
  EXPECT_EQ(offer(), first);
  receive(peer(alaw));
  us().set_local({ip("192.0.2.11"), Port{4000}});
  const std::string moved = offer(OfferScope::Unchanged);
  EXPECT_EQ(version_of(moved), version_of(first) + 1);
  EXPECT_EQ(parse(moved)->origin.host, "192.0.2.10");
  EXPECT_TRUE(has_line(moved, "c=IN IP4 192.0.2.11"));
}

TEST_F(OfferAnswer, Call4_RefreshRepeatsEvenTheAnswerToAHold) {
  const std::string held = answer(peer(mobile + "a=sendonly"));
  EXPECT_EQ(offer(OfferScope::Unchanged), held);
  receive(peer(mobile + "a=sendonly"));
  EXPECT_TRUE(audio().held_by_peer);
}

TEST_F(OfferAnswer, FollowsAChangeUnderAnUnchangedVersion) {
  const std::string first = answer(peer(alaw));
  EXPECT_EQ(answer(peer(alaw, "IP4 192.0.2.99")), first);
  EXPECT_EQ(audio().remote_rtp.address, ip("192.0.2.99"));
}

TEST_F(OfferAnswer, Call9_FailedOfferRollsBackButUsesUpItsVersion) {
  const std::string first = answer(peer(alaw));
  us().set_direction(Direction::Inactive);
  offer();
  EXPECT_EQ(us().state(), Negotiator::State::OfferPending);
  EXPECT_EQ(reason_of(us().answer_offer(peer(alaw))), Reason::WrongState);
  EXPECT_EQ(reason_of(us().create_offer()), Reason::WrongState);
  EXPECT_EQ(reason_of(us().receive_answer(peer("m=audio 3000 RTP/AVP 18\n"))), Reason::Codec);
  EXPECT_EQ(reason_of(us().receive_answer(peer("m=audio 0 RTP/AVP 8\n"))), Reason::MediaType);
  us().rollback();
  EXPECT_EQ(audio().direction, Direction::SendRecv);
  EXPECT_EQ(reason_of(us().receive_answer(peer(alaw))), Reason::WrongState);
  us().set_direction(Direction::SendRecv);
  EXPECT_EQ(version_of(offer()), version_of(first) + 2);
}

TEST_F(OfferAnswer, AnAnswerCountsOnlyOnceCommitted) {
  const std::string first = answer(peer(alaw));
  const Negotiator earlier = us();
  ASSERT_TRUE(us().answer_offer(peer(alaw + "a=inactive")));
  EXPECT_EQ(us().pending_audio()->direction, Direction::Inactive);
  EXPECT_EQ(audio().direction, Direction::SendRecv);
  us().rollback();
  EXPECT_EQ(answer(peer(alaw)), first);

  answer(peer(alaw + "a=inactive"));
  us().restore(earlier);
  EXPECT_EQ(audio().direction, Direction::SendRecv);
  EXPECT_EQ(version_of(offer(OfferScope::Unchanged)), version_of(first) + 2);
}

TEST_F(OfferAnswer, Call5_EachForkHasItsOwnOutcome) {
  capabilities.audio = {Codec::g722(), Codec::pcma()};
  offer();
  Negotiator fork = us();
  receive(peer(alaw));
  EXPECT_EQ(fork.audio(), nullptr);
  ASSERT_TRUE(fork.receive_answer(peer("m=audio 5000 RTP/AVP 9\n")));
  EXPECT_EQ(fork.audio()->codecs[0].codec->name, "G722");
  EXPECT_EQ(audio().codecs[0].codec->name, "PCMA");
}

TEST_F(OfferAnswer, Call10_NarrowsToWhatARefusalShows) {
  capabilities.audio = {Codec::g722(), Codec::pcma()};
  const std::string shown = peer("m=audio 0 RTP/AVP 18 8\n");
  EXPECT_EQ(narrowed_to(capabilities, *parse(shown)).value().audio, std::vector{Codec::pcma()});
  EXPECT_FALSE(narrowed_to(capabilities, *parse(peer("m=audio 0 RTP/AVP 18\n"))));
}

TEST_F(OfferAnswer, DescribesAndDeclinesWithPortZero) {
  EXPECT_TRUE(has_line(text_of(us().describe_capabilities()), "m=audio 0 RTP/AVP 8 101"));
  const std::string text = peer(mobile + "m=image 9 udptl t38\n");
  EXPECT_EQ(media_lines(text_of(us().decline(*parse(text)))), "m=audio 0 RTP/AVP 100\nm=image 0 udptl t38\n");
  EXPECT_FALSE(us().established());
}

TEST_F(OfferAnswer, Tab5_CapabilityNegotiationIsIgnored) {
  const std::string plain = answer(peer(alaw));
  EXPECT_EQ(answer(peer("a=creq:med-v0\n" + alaw +
                        "k=clear:x\na=tcap:1 RTP/SAVP\na=acap:1 ptime:30\n"
                        "a=acap:2 inactive\na=pcfg:1 t=1 a=1,2\n")),
            plain);
  EXPECT_EQ(audio().ptime, 20ms);
}

TEST_F(OfferAnswer, BadSettingsAreAnError) {
  capabilities.audio[0].parameters = "x\r\nk=clear:y";
  EXPECT_EQ(reason_of(us().create_offer()), Reason::BadSettings);
  us().set_capabilities(nullptr);
  EXPECT_EQ(reason_of(us().answer_offer(peer(alaw))), Reason::BadSettings);
  us().set_capabilities(std::make_shared<Capabilities>());
  us().set_local({local.address});
  EXPECT_EQ(reason_of(us().create_offer()), Reason::BadSettings);
  EXPECT_EQ(us().state(), Negotiator::State::Stable);
}

TEST_F(OfferAnswer, AnswersTheFieldCorpusAsItsIndexSays) {
  const char* const corpus = std::getenv("GM_CORPUS");
  if (corpus == nullptr) GTEST_SKIP() << "GM_CORPUS is not set";
  const auto body = [&](const char* name) { return corpus_body(std::string(corpus) + "/field/" + name); };
  capabilities.srtp = SrtpPolicy::Accept;
  EXPECT_TRUE(has_line(answer(body("10-invite-mobile-national-clip.sip")), "m=audio 4000 RTP/AVP 8 106"));
  EXPECT_EQ(reason_of(us().answer_offer(body("20-reinvite-t38.sip"))), Reason::MediaType);
  const std::string secure = answer(body("09-invite-tls-long-tokens-srtp.sip"));
  EXPECT_TRUE(has_line(secure, "m=audio 4000 RTP/SAVP 8 110"));
  EXPECT_NE(secure.find("a=crypto:1 AES_CM_128_HMAC_SHA1_80 "), std::string::npos);
}

}  // namespace
}  // namespace gm::sdp::test
