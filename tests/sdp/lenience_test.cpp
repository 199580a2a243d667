// Peers that bend offer and answer while their meaning stays plain, and hold from both ends.
#include "fixture.hpp"

namespace gm::sdp::test {
namespace {

std::string audio_line(const std::string& formats, const std::string& more = {}) {
  return peer("m=audio 3000 RTP/AVP " + formats + "\n" + more);
}

std::string events_as(int number, const std::string& codes = "0-15") {
  const std::string type = std::to_string(number);
  return "a=rtpmap:" + type + " telephone-event/8000\na=fmtp:" + type + " " + codes + "\n";
}

class Lenience : public NegotiatorTest {
 protected:
  Lenience() {
    capabilities.audio = {Codec::g722(), Codec::pcma()};
    capabilities.fallback_audio = {Codec::pcmu()};
    capabilities.decodable_audio = {Codec::g722(), Codec::pcma(), Codec::pcmu()};
  }

  std::string codec() { return audio().codecs.front().codec->name; }

  /// Such as "96=8 101=events".
  std::string also_received() {
    std::string text;
    const Stream stream = audio();
    for (const NamedType& type : stream.also_received.all()) {
      text += (text.empty() ? "" : " ") + std::to_string(type.number.value) + "=" +
              (type.codec ? std::to_string(type.codec->value) : "events");
    }
    return text;
  }
};

TEST_F(Lenience, Med1_AFallbackCodecIsTakenOnlyFromAPeerThatHasNothingElse) {
  EXPECT_TRUE(has_line(answer(audio_line("0 8")), "m=audio 4000 RTP/AVP 8"));
  EXPECT_TRUE(has_line(offer(OfferScope::Full), "m=audio 4000 RTP/AVP 9 8 101"));
  us().rollback();
  EXPECT_TRUE(has_line(answer(audio_line("18 0 101", events_as(101))), "m=audio 4000 RTP/AVP 0 101"));
  EXPECT_EQ(codec(), "PCMU");
  EXPECT_EQ(reason_of(us().answer_offer(audio_line("18"))), Reason::Codec);
}

TEST_F(Lenience, Med1_LaterOffersKeepTheFallbackCodec) {
  answer(audio_line("0"));
  EXPECT_TRUE(has_line(offer(), "m=audio 4000 RTP/AVP 0"));
  receive(audio_line("0"));
  EXPECT_TRUE(has_line(offer(OfferScope::Full), "m=audio 4000 RTP/AVP 9 8 0 101"));
  receive(audio_line("0 8"));
  EXPECT_EQ(codec(), "PCMA");
}

TEST_F(Lenience, Med4_APeerWithG722AndMuLawIsOfferedMuLawForAFax) {
  answer(audio_line("9 0"));
  capabilities.audio = {Codec::pcma()};
  us().set_capabilities(std::make_shared<Capabilities>(capabilities));
  EXPECT_TRUE(has_line(offer(), "m=audio 4000 RTP/AVP 8 0 101"));
}

TEST_F(Lenience, Med1_AnAnswerOrARefusalThatNamesOnlyTheFallbackCodecIsUnderstood) {
  EXPECT_TRUE(has_line(offer(), "m=audio 4000 RTP/AVP 9 8 101"));
  receive(audio_line("0 101", events_as(101)));
  EXPECT_EQ(codec(), "PCMU");
  EXPECT_TRUE(audio().events);
  EXPECT_TRUE(has_line(offer(), "m=audio 4000 RTP/AVP 9 8 101 0"));

  const std::string refusal = audio_line("0 18");
  EXPECT_EQ(narrowed_to(capabilities, parse(refusal).value()).value().audio, std::vector{Codec::pcmu()});
}

TEST_F(Lenience, OurOrderCanDecideWhatWeSend) {
  capabilities.audio = {Codec::pcma(), Codec::g722()};
  for (const bool own_order : {false, true}) {
    capabilities.send_in_own_order = own_order;
    start_again();
    offer();
    receive(audio_line("9 8"));
    EXPECT_EQ(codec(), own_order ? "PCMA" : "G722");
    EXPECT_EQ(audio().codecs.size(), 2U);
  }
}

TEST_F(Lenience, Med2_AnAnswerListsTheOfferedEventsThatWeKnow) {
  capabilities.answered_events = parse_events("32-36").value();
  EXPECT_TRUE(
      has_line(answer(audio_line("8 101", events_as(101, "0-16,32-35,49"))), "a=fmtp:101 0-15,32-35"));
  EXPECT_TRUE(has_line(offer(OfferScope::Unchanged), "a=fmtp:101 0-15,32-35"));
  receive(audio_line("8 101", events_as(101, "0-36")));
  EXPECT_EQ(audio().events.value().events, parse_events("0-15,32-35").value());
  EXPECT_TRUE(has_line(offer(OfferScope::Full), "a=fmtp:101 0-15"));
}

TEST_F(Lenience, Call14_WhatOnlyTheOfferNamedIsReceived) {
  answer(audio_line("9 8 18 0 100", events_as(100)));
  EXPECT_EQ(also_received(), "0=0 8=8");
  offer(OfferScope::Unchanged);
  receive(audio_line("9"));
  EXPECT_EQ(also_received(), "0=0 8=8 100=events");
}

TEST_F(Lenience, Call14_TheAnswersOwnNumbersAreReceivedAndOutrankOursThatWereNotTaken) {
  capabilities.voice_band_data = true;
  EXPECT_TRUE(has_line(offer(), "m=audio 4000 RTP/AVP 9 8 96 101"));
  receive(audio_line("8 122", events_as(122)));
  EXPECT_EQ(audio().events.value().receive, PayloadType{101});
  EXPECT_EQ(also_received(), "9=9 96=8 122=events");
  receive(audio_line("110 96", "a=rtpmap:110 PCMA/8000\n" + events_as(96)));
  EXPECT_EQ(also_received(), "9=9 96=events 110=8 122=events");
}

TEST_F(Lenience, Med3_NothingElseIsReceivedBesideClearmode) {
  capabilities.audio = {Codec::clearmode()};
  answer(audio_line("97 8 101", "a=rtpmap:97 CLEARMODE/8000\n" + events_as(101)));
  EXPECT_EQ(also_received(), "");
}

TEST_F(Lenience, Call14_AFurtherAnswerMovesTheStreamButNeverDropsSrtp) {
  const std::string key = "a=crypto:1 AES_CM_128_HMAC_SHA1_80 inline:" + std::string(40, 'A') + "\n";
  capabilities.srtp = SrtpPolicy::Required;
  offer();
  receive(peer("m=audio 3000 RTP/SAVP 8\n" + key));
  receive(peer("m=audio 3010 RTP/SAVP 9\n" + key));
  const Stream moved = audio();
  EXPECT_EQ(moved.remote_rtp.port, Port{3010});
  EXPECT_EQ(reason_of(us().receive_answer(peer("m=audio 3020 RTP/AVP 8\n" + key))), Reason::Security);
  EXPECT_EQ(reason_of(us().receive_answer(peer("m=audio 3020 RTP/SAVP 8\n"))), Reason::Security);
  EXPECT_EQ(reason_of(us().receive_answer(peer("m=audio 0 RTP/SAVP 8\n"))), Reason::MediaType);
  EXPECT_EQ(audio(), moved);
}

TEST_F(Lenience, Call14_AFirstOfferWithoutAStreamCanBeRefused) {
  capabilities.require_audio_at_once = true;
  for (const char* lines : {"", "m=audio 0 RTP/AVP 8\n", "m=audio 0 RTP/AVP 8\nm=video 0 RTP/AVP 34\n"}) {
    EXPECT_EQ(reason_of(us().answer_offer(peer(lines))), Reason::MediaType) << lines;
  }
  answer(audio_line("8"));
  EXPECT_TRUE(has_line(answer(peer("m=audio 0 RTP/AVP 8\n")), "m=audio 0 RTP/AVP 8"));
}

TEST_F(Lenience, Net2_AfterAMoveToTheOtherFamilyTheOfferHasTheNewAddressAndTheOldOrigin) {
  const std::string first = answer(audio_line("8"));
  us().set_local({ip("2001:db8::10"), Port{5000}});
  const std::string moved = offer(OfferScope::Unchanged);
  EXPECT_TRUE(has_line(moved, "c=IN IP6 2001:db8::10"));
  EXPECT_TRUE(has_line(moved, "m=audio 5000 RTP/AVP 8"));
  EXPECT_NE(moved.find(" IN IP4 192.0.2.10\r\ns="), std::string::npos);
  EXPECT_EQ(version_of(moved), version_of(first) + 1);
  receive(peer("m=audio 3000 RTP/AVP 8\n", "IP6 2001:db8::50"));
  EXPECT_EQ(audio().remote_rtp.address, ip("2001:db8::50"));
}

class MutualHold : public NegotiatorTest {
 protected:
  MutualHold() {
    capabilities.hold_mirrors_peer = true;
    answer(audio_line("8"));
  }

  std::string offer_for(Direction wanted) {
    us().set_direction(wanted);
    return offer();
  }
};

TEST_F(MutualHold, Svc3_WhileThePeerHoldsUsHoldIsInactiveAndResumeIsRecvonly) {
  answer(audio_line("8", "a=sendonly\n"));
  EXPECT_TRUE(has_line(offer_for(Direction::SendOnly), "a=inactive"));
  receive(audio_line("8", "a=inactive\n"));
  EXPECT_TRUE(has_line(offer_for(Direction::SendRecv), "a=recvonly"));
  receive(audio_line("8", "a=sendonly\n"));
  EXPECT_TRUE(audio().held_by_peer);
  // The peer resumes by asking for an offer.
  EXPECT_TRUE(has_line(offer(OfferScope::Full), "a=sendrecv"));
}

TEST_F(MutualHold, Svc3_IfThePeerResumesFirstOurResumeIsSendrecv) {
  answer(audio_line("8", "a=sendonly\n"));
  offer_for(Direction::SendOnly);
  receive(audio_line("8", "a=inactive\n"));
  EXPECT_TRUE(has_line(answer(audio_line("8", "a=recvonly\n")), "a=sendonly"));
  EXPECT_TRUE(has_line(offer_for(Direction::SendRecv), "a=sendrecv"));
}

TEST_F(MutualHold, Svc3_APeerThatOnlyAnswersOurHoldWithInactiveIsResumedInFull) {
  offer_for(Direction::SendOnly);
  receive(audio_line("8", "a=inactive\n"));
  answer(audio_line("8", "a=inactive\n"));  // Its session refresh.
  EXPECT_TRUE(has_line(offer_for(Direction::SendRecv), "a=sendrecv"));
}

}  // namespace
}  // namespace gm::sdp::test
