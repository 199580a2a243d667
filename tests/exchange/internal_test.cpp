// Calls between ports. Anna's kind of port varies, and Ben's and Cleo's with it.
#include "household.hpp"

namespace gm::test {
namespace {

struct Internal : EveryKind {
  void talk_inside(Telephone& caller, Telephone& callee) {
    caller.dial("**" + std::to_string(callee.port.value));
    run(100ms);
    callee.answer();
  }
};
GM_FOR_EVERY_KIND(Internal);

TEST_P(Internal, ACallNeedsNoNetwork) {
  network.stop_proxy(0);
  second_network.stop_proxy(0);
  run(5s);
  anna->dial("**2");
  run(100ms);
  EXPECT_TRUE(ben->rings && !cleo->rings);
  EXPECT_EQ(anna->sound, Sound::Ringing);
  EXPECT_EQ(ben->shown_number + " " + ben->shown_name, "**1 Anna");
  EXPECT_EQ(ben->cadence, device::Cadence::Double);
  ben->answer();
  EXPECT_EQ(conversations(), "anna+ben");
  ben->hang_up();
  EXPECT_EQ(anna->sound, Sound::Congestion);
  EXPECT_EQ(conversations(), "");
  EXPECT_TRUE(has_no_calls());
}

TEST_P(Internal, AllPortsRingUntilOneAnswers) {
  anna->dial("***");
  run(100ms);
  EXPECT_TRUE(ben->rings && cleo->rings);
  cleo->answer();
  EXPECT_FALSE(ben->rings);
  EXPECT_EQ(conversations(), "anna+cleo");
}

TEST_P(Internal, ABusyPortAnUnknownOneAndOneThatNobodyAnswers) {
  ben->get_dial_tone();
  anna->dial("**2");
  run(5s);
  EXPECT_EQ(anna->sound, Sound::Busy);
  anna->hang_up();
  anna->dial("**7");
  EXPECT_EQ(anna->sound, Sound::Congestion);
  anna->hang_up();
  anna->dial("**3");
  run(121s);
  EXPECT_FALSE(cleo->rings);
  EXPECT_EQ(anna->sound, Sound::Busy);
}

TEST_P(Internal, ACallerWhoGivesUpStopsTheBell) {
  anna->dial("**2");
  anna->hang_up();
  EXPECT_FALSE(ben->rings);
  EXPECT_TRUE(has_no_calls());
}

TEST_P(Internal, ACallWaitsAtAPortThatIsTalking) {
  talk(*anna, bob);
  ben->dial("**1");
  run(100ms);
  EXPECT_TRUE(anna->knocks);
  anna->answer();
  EXPECT_EQ(conversations(), "anna+ben");
  anna->run(CallCommand::Toggle);
  EXPECT_EQ(conversations(), "anna+bob");
}

TEST_P(Internal, AnEnquiryBecomesAConferenceAndThenATransfer) {
  talk(*anna, bob);
  talk_inside(*anna, *ben);
  EXPECT_EQ(conversations(), "anna+ben");
  anna->run(CallCommand::Conference);
  EXPECT_EQ(conversations(), "anna+ben anna+bob ben+bob");
  anna->run(CallCommand::Toggle);
  anna->run(CallCommand::Transfer);
  anna->hang_up();
  EXPECT_EQ(conversations(), "ben+bob");
  ASSERT_EQ(exchange->calls().size(), 1U);
  EXPECT_EQ(exchange->calls()[0].port, ben->port);
  ben->hang_up();
  EXPECT_TRUE(has_no_calls());
  EXPECT_EQ(records.back().port, ben->port);
}

TEST_P(Internal, HangingUpPassesTheCallToThePortThatWasAsked) {
  calls(bob);
  anna->answer();
  talk_inside(*anna, *ben);
  anna->hang_up();
  EXPECT_FALSE(anna->rings);
  EXPECT_EQ(conversations(), "ben+bob");
  leaves(bob);
  EXPECT_EQ(ben->sound, Sound::Congestion);
}

TEST_P(Internal, ACallIsPassedToAPortThatStillRings) {
  talk(*anna, bob);
  anna->dial("***");
  run(100ms);
  anna->hang_up();
  EXPECT_TRUE(ben->rings && cleo->rings && !anna->rings);
  cleo->answer();
  EXPECT_EQ(conversations(), "bob+cleo");
}

TEST_P(Internal, ACallThatNobodyTakesOverIsNotLeftOnHold) {
  talk(*anna, bob);
  anna->dial("**2");
  run(100ms);
  anna->hang_up();
  run(46s);
  EXPECT_FALSE(ben->rings);
  // An ISDN terminal has released its calls, so there is nothing to ring for.
  if (GetParam() == PortKind::Isdn) {
    EXPECT_TRUE(has_no_calls());
    return;
  }
  EXPECT_TRUE(anna->rings);
  anna->answer();
  EXPECT_EQ(conversations(), "anna+bob");
}

TEST_P(Internal, ThePortStopsRingingIfTheCallerThatWasPassedToItLeaves) {
  talk(*anna, bob);
  anna->dial("**2");
  run(100ms);
  anna->hang_up();
  leaves(bob);
  EXPECT_FALSE(ben->rings || anna->rings);
  EXPECT_TRUE(has_no_calls());
}

TEST_P(Internal, ThreePortsConferAndOneLeavesByTransfer) {
  talk_inside(*anna, *ben);
  talk_inside(*anna, *cleo);
  anna->run(CallCommand::Conference);
  EXPECT_EQ(conversations(), "anna+ben anna+cleo ben+cleo");
  anna->run(CallCommand::Toggle);
  EXPECT_EQ(conversations(), "anna+cleo");
  anna->run(CallCommand::Transfer);
  EXPECT_EQ(conversations(), "ben+cleo");
}

TEST_P(Internal, TwoConferencesThatShareACallAreOne) {
  talk(*anna, bob);
  talk_inside(*anna, *ben);
  anna->run(CallCommand::Conference);
  talk(*ben, dave);
  EXPECT_EQ(conversations(), "anna+bob ben+dave");
  ben->run(CallCommand::Conference);
  EXPECT_EQ(conversations(), "anna+ben anna+bob anna+dave ben+bob ben+dave bob+dave");
}

TEST_P(Internal, ARingingCallIsPickedUp) {
  ben->dial("**0");
  EXPECT_EQ(ben->sound, Sound::Congestion);
  ben->hang_up();
  calls(bob);
  ben->dial("**0");
  run(100ms);
  EXPECT_FALSE(anna->rings);
  EXPECT_EQ(conversations(), "ben+bob");
  ben->hang_up();
  cleo->dial("**1");
  run(100ms);
  ben->dial("**0");
  EXPECT_EQ(conversations(), "ben+cleo");
}

TEST_P(Internal, KeysReachAnApplicationPort) {
  auto& opener = static_cast<ApplicationTelephone&>(*telephones[2 - static_cast<int>(GetParam())]);
  Telephone& caller = &opener == anna ? *ben : *anna;
  talk_inside(caller, opener);
  caller.press("7#");
  EXPECT_EQ(opener.keys_heard, "7#");
}

TEST_P(Internal, RemovingAPortEndsItsCalls) {
  talk(*anna, bob);
  talk_inside(*anna, *ben);
  ASSERT_TRUE(exchange->remove_port(anna->port));
  run(100ms);
  EXPECT_EQ(ben->sound, Sound::Congestion);
  EXPECT_TRUE(has_no_calls());
}

TEST(InternalPrefix, WithoutOneTheKeysGoToTheNetwork) {
  Household house({.exchange = {}});
  house.anna->dial("**2#");
  EXPECT_EQ(house.network.expect(Method::Invite)->request_uri().user, "**2%23");
  EXPECT_FALSE(house.ben->rings);
}

TEST(InternalPrefix, ANumberThatBeginsAnotherWaitsForTheTimeOrAHash) {
  Household house;
  ASSERT_TRUE(house.exchange->update_port(house.cleo->port, {.number = "21"}));
  house.anna->dial("**2");
  EXPECT_FALSE(house.ben->rings);
  house.anna->press("#");
  EXPECT_TRUE(house.ben->rings);
  house.anna->hang_up();
  house.anna->dial("**21");
  EXPECT_TRUE(house.cleo->rings);
}

}  // namespace
}  // namespace gm::test
