// Hold, toggle, waiting, conference and transfer of outside calls, on every kind of port.
#include "household.hpp"

namespace gm::test {
namespace {

struct Services : EveryKind {
  /// The scripted party is on hold, and Anna talks to Carol.
  testkit::Leg consult_past_script() {
    testkit::Leg far = talk_to_script();
    talk(*anna, carol);
    far.expect(Method::Invite).reply(200, {.body = offer_sdp() + "a=recvonly\n"});
    run(100ms);
    return far;
  }
  /// The user has been told: by the congestion tone, or by an error of DSS1.
  bool was_refused() {
    run(100ms);
    if (GetParam() == PortKind::Isdn) return static_cast<IsdnTelephone*>(anna)->refusals == 1;
    return anna->sound == Sound::Congestion;
  }
};
GM_FOR_EVERY_KIND(Services);

TEST_P(Services, ACallOutAndACallIn) {
  anna->get_dial_tone();
  EXPECT_EQ(anna->sound, Sound::Dial);
  anna->press("0305550100#");
  picks_up(bob);
  EXPECT_EQ(conversations(), "anna+bob");
  leaves(bob);
  EXPECT_EQ(anna->sound, Sound::Congestion);
  anna->hang_up();

  calls(carol);
  EXPECT_TRUE(anna->rings && !ben->rings && !cleo->rings);
  EXPECT_EQ(anna->shown_number, carol.number);
  anna->answer();
  EXPECT_EQ(conversations(), "anna+carol");
  anna->hang_up();
  EXPECT_TRUE(has_no_calls());
}

TEST_P(Services, OfThreeRingingPortsTheFirstToAnswerGetsTheCall) {
  for (const Telephone* other : {ben, cleo})
    ASSERT_TRUE(exchange->update_port(other->port, {.lines = {home}}));
  calls(bob);
  EXPECT_TRUE(anna->rings && ben->rings && cleo->rings);
  anna->answer();
  EXPECT_FALSE(ben->rings || cleo->rings);
  EXPECT_EQ(conversations(), "anna+bob");
}

TEST_P(Services, Svc3_HoldAndToggle) {
  talk(*anna, bob);
  talk(*anna, carol);
  EXPECT_EQ(bob.letter(), 'h');
  EXPECT_EQ(conversations(), "anna+carol");
  anna->run(CallCommand::Toggle);
  EXPECT_EQ(carol.letter(), 'h');
  EXPECT_EQ(conversations(), "anna+bob");
  anna->run(CallCommand::ReleaseFirst);
  EXPECT_EQ(bob.letter(), '-');
  EXPECT_EQ(conversations(), "anna+carol");
}

TEST_P(Services, Svc3_HangingUpOnAHeldCallRingsAgain) {
  talk(*anna, bob);
  talk(*anna, carol);
  anna->hang_up();
  EXPECT_TRUE(anna->rings);
  anna->answer();
  EXPECT_EQ(conversations(), "anna+bob");
}

TEST_P(Services, Svc2_AWaitingCallIsRejectedOrTaken) {
  talk(*anna, bob);
  calls(carol);
  EXPECT_TRUE(anna->knocks);
  anna->run(CallCommand::ReleaseSecond);
  run(7s);  // On a bus, another terminal might yet answer.
  EXPECT_EQ(carol.ends[carol.last_call].status, 486);
  calls(carol);
  anna->answer();
  EXPECT_EQ(bob.letter(), 'h');
  EXPECT_EQ(conversations(), "anna+carol");
}

TEST_P(Services, Svc4_AConferenceIsJoinedSplitAndLeft) {
  talk(*anna, bob);
  talk(*anna, carol);
  anna->run(CallCommand::Conference);
  EXPECT_EQ(conversations(), "anna+bob anna+carol bob+carol");
  anna->run(CallCommand::Toggle);
  EXPECT_EQ(conversations(), "anna+carol");
  anna->run(CallCommand::Conference);
  leaves(carol);
  EXPECT_EQ(conversations(), "anna+bob");
}

TEST_P(Services, Svc4_AConferenceJoinsTwoProviders) {
  talk(*anna, bob);
  talk(*anna, dave);
  EXPECT_EQ(conversations(), "anna+dave");
  anna->run(CallCommand::Conference);
  EXPECT_EQ(conversations(), "anna+bob anna+dave bob+dave");
  anna->run(CallCommand::Toggle);
  EXPECT_EQ(conversations(), "anna+dave");
  anna->run(CallCommand::Conference);
  leaves(dave);
  EXPECT_EQ(conversations(), "anna+bob");
  anna->hang_up();
  EXPECT_TRUE(has_no_calls());
}

TEST_P(Services, Svc5_ATransferJoinsTheTwoParties) {
  talk(*anna, bob);
  talk(*anna, carol);
  anna->run(CallCommand::Transfer);
  run(1s);
  EXPECT_EQ(conversations(), "bob+carol");
  EXPECT_TRUE(has_no_calls());
}

TEST_P(Services, Svc5_CallsAtTwoProvidersAreNotTransferredAndGoOn) {
  talk(*anna, bob);
  talk(*anna, dave);
  anna->run(CallCommand::Transfer);
  run(2s);
  EXPECT_EQ(conversations(), "anna+dave");
  EXPECT_EQ(bob.letter(), 'h');
}

TEST_P(Services, Svc5_AfterAFailedReferralTheUserHasTheReferrerAgain) {
  testkit::Leg far = talk_to_script();
  far.send(Method::Refer, {.headers = "Refer-To: <sip:+49897777@ims.test>"});
  far.expect(Method::Invite).reply(200, {.body = offer_sdp() + "a=recvonly\n"});
  network.take([](const auto& one) { return one.uri().starts_with("sip:+49897777"); }).reply(486);
  far.expect(Method::Invite).reply(200, {.body = offer_sdp()});
  run(100ms);
  EXPECT_EQ(anna->sound, Sound::Remote);
  ASSERT_EQ(exchange->calls().size(), 1U);
  EXPECT_EQ(exchange->calls()[0].status.state, tr114::CallState::Active);
}

TEST_P(Services, Svc4_AConferenceThatTheHeldPartyRefusesIsAnError) {
  testkit::Leg far = consult_past_script();
  anna->run(CallCommand::Conference);
  far.expect(Method::Invite).reply(488);
  EXPECT_TRUE(was_refused());
  run(2s);
  EXPECT_EQ(conversations(), "anna+carol");
  anna->run(CallCommand::Conference);
  far.expect(Method::Invite).reply(200, {.body = offer_sdp()});
  run(100ms);
  for (const device::PortCall& call : exchange->calls())
    EXPECT_EQ(call.status.state, tr114::CallState::Active);
}

TEST_P(Services, Svc3_AfterARefusedToggleTheUserHasTheOtherPartyAgain) {
  testkit::Leg far = consult_past_script();
  network.on_request([](const testkit::Received& request) {
    return request->method() == Method::Invite && request.reply(488);
  });
  anna->run(CallCommand::Toggle);
  EXPECT_TRUE(was_refused());
  run(2s);
  EXPECT_EQ(conversations(), "anna+carol");
}

TEST_P(Services, Svc2_AnUnfinishedLocalCodeGivesCongestionAndIsNeverSent) {
  for (const char* keys : {"*43", "#43", "*#43", "*43*", "*43*0", "*31#*43"}) {
    anna->get_dial_tone();
    anna->press(keys);
    network.expect_no(Method::Invite);
    EXPECT_EQ(anna->sound, Sound::Congestion) << keys;
    anna->hang_up();
  }
}

TEST_P(Services, Med1_ACallerWithOnlyMuLawGetsItsCall) {
  std::string offer = offer_sdp();
  testkit::Leg caller = network.call(home_number, {.body = offer.replace(offer.find("AVP 8"), 5, "AVP 0")});
  run(100ms);
  anna->answer();
  EXPECT_NE(caller.expect(200).body().find("RTP/AVP 0"), std::string::npos);
  caller.ack();
  run(100ms);
  EXPECT_EQ(anna->sound, Sound::Remote);
  EXPECT_EQ(exchange->calls().at(0).status.codec, rtp::Codec::Pcmu);
}

TEST_P(Services, Med2_AKeyByInfoIsPlayedToThePort) {
  testkit::Leg far = talk_to_script();
  Person& listener = *std::ranges::find_if(people, [](const Person& one) { return one.name == "anna"; });
  listener.listens = true;
  for (const char* key : {"5", "#"})
    far.send(Method::Info, {.body = std::string("Signal=") + key + "\r\nDuration=160\r\n",
                            .type = "application/dtmf-relay"});
  run(400ms);
  ASSERT_GE(listener.ear.size(), 2400U);
  const rtp::Samples first = rtp::Samples(listener.ear).subspan(240, 480);
  const rtp::Samples second_key = rtp::Samples(listener.ear).subspan(1680, 480);
  EXPECT_GT(std::min(peak_at(first, 770), peak_at(first, 1336)), 3000);
  EXPECT_GT(std::min(peak_at(second_key, 941), peak_at(second_key, 1477)), 3000);
}

TEST_P(Services, Svc8_ALocalNumberWithItsContextIsShownAsANationalOne) {
  network.call(home_number,
               {.headers = "P-Asserted-Identity: <tel:305550199;phone-context=+49>", .body = offer_sdp()});
  run(100ms);
  EXPECT_EQ(anna->shown_number, "+49305550199");
}

TEST_P(Services, Call13_ACallerOf112IsNotLeftInSilenceWhileItIsRetried) {
  network.on_request([](const testkit::Received& request) {
    return request->method() == Method::Invite && request.reply(500);
  });
  anna->dial("112");
  run(10s);
  EXPECT_NE(anna->sound, Sound::Silence);
  ASSERT_TRUE(simulation.run_until([&] { return has_no_calls(); }, 130s));
  run(100ms);
  EXPECT_EQ(anna->sound, Sound::Congestion);
}

TEST_P(Services, Call12_ACallThatTheNetworkHasLostEndsWithATone) {
  anna->dial("0891234");
  testkit::Leg(network.expect(Method::Invite))
      .reply(200, {.headers = "Session-Expires: 90;refresher=uac\nRequire: timer", .body = offer_sdp()});
  run(1s);
  network.stop_proxy(0);
  ASSERT_TRUE(simulation.run_until([&] { return has_no_calls(); }, 120s));
  run(100ms);
  EXPECT_EQ(anna->sound, Sound::Congestion);
}

TEST_P(Services, Call11_AnEmergencyCallIsNotHeld) {
  anna->dial("112");
  testkit::Leg(network.expect(Method::Invite)).reply(200, {.body = offer_sdp()}).expect(Method::Ack);
  run(100ms);
  anna->get_dial_tone();
  network.expect_no(Method::Invite);
  EXPECT_EQ(anna->sound, Sound::Remote);
}

}  // namespace
}  // namespace gm::test
