// CALL-11: what must not keep a terminal from 112.
#include "bus.hpp"

namespace gm::test {
namespace {

using sip::Method;

const std::string on_no_channel = "18 01 80";

struct IsdnFullBus : IsdnBus {
  IsdnFullBus() {
    talk_to(*bob, 1);
    talk_to(*carol, 2);
  }
};

TEST_F(IsdnBus, Call11_AnEmergencyCallTakesAChannelAndIsNotHeld) {
  talk_to(*bob, 1);
  dial(2, carol->number);
  other_phone.ask(1, MessageType::Setup, speech + called("112"));
  EXPECT_EQ(phone.news(), said(Release, cause(8)));
  testkit::Leg(network.expect(Method::Invite)).reply(200, {.body = offer_sdp()});
  other_phone.news();
  EXPECT_EQ(other_phone.ask(1, Hold), said(HoldReject, cause(29)));
  phone.ask(2, ReleaseComplete);
  EXPECT_EQ(picture(), "remote remote A--");
}

TEST_F(IsdnFullBus, Call11_AReceiverIsLiftedAndAnEmergencyNumberDialled) {
  EXPECT_EQ(other_phone.ask(1, MessageType::Setup, speech), said(SetupAcknowledge, on_no_channel));
  for (const char* digit : {"1", "1"}) EXPECT_EQ(other_phone.ask(1, Information, called(digit)), "");
  EXPECT_EQ(picture(), "remote remote AA-");
  EXPECT_EQ(other_phone.ask(1, Information, called("2")), said(CallProceeding, on_b2));
  EXPECT_EQ(phone.news(), said(Release, cause(8)));
  const testkit::Received invite = network.expect(Method::Invite);
  EXPECT_EQ(invite->request_uri().user, "112");
  testkit::Leg(invite).reply(200, {.body = offer_sdp()});
  EXPECT_TRUE(other_phone.news().starts_with("[07 "));
  EXPECT_EQ(picture(), "remote remote A--");
}

TEST_F(IsdnFullBus, Call11_AnyOtherNumberIsRefusedAsSoonAsItShows) {
  for (const char* keys : {"0", "118", "*31#0", "11#", "11", ""}) {
    other_phone.ask(1, MessageType::Setup, speech);
    other_phone.send(1, Information, element("2c", std::string("'") + keys + "'"));
    const bool is_open = keys == std::string("11") || keys == std::string();
    if (is_open) {
      EXPECT_EQ(other_phone.news(), "");
    }
    EXPECT_EQ(other_phone.news(is_open ? 15s : 1s), said(Disconnect, cause(34))) << keys;
    other_phone.ask(1, Release);
    EXPECT_EQ(picture(), "remote remote AA-");
  }
}

TEST_F(IsdnFullBus, Call11_AChannelThatBecomesFreeMeanwhileServesAnyNumber) {
  other_phone.ask(1, MessageType::Setup, speech);
  phone.ask(1, Release, hung_up);
  EXPECT_EQ(other_phone.ask(1, Information, called(dave->number) + "a1"), said(CallProceeding, on_b1));
  EXPECT_EQ(picture(), "silence remote -Au");
}

TEST_F(IsdnFullBus, Call11_AHashOrAPrefixDoesNotHideTheNumberAndNoSuchCallIsPreempted) {
  EXPECT_EQ(dial(3, "112#"), said(Release, cause(8)) + said(CallProceeding, on_b2));
  EXPECT_EQ(phone.ask(4, MessageType::Setup, speech + element("2c", "'*31#1'")),
            said(SetupAcknowledge, on_no_channel));
  EXPECT_EQ(phone.ask(4, Information, element("2c", "'10'")),
            said(Release, cause(8)) + said(CallProceeding, on_b1));
  EXPECT_EQ(dial(5, "112"), said(ReleaseComplete, cause(34)));
}

TEST(IsdnEmergency, Call11_APbxOrAStrictPortRefusesALiftedReceiverAtOnce) {
  for (const device::IsdnPortConfig& config : {device::IsdnPortConfig{.mode = device::IsdnMode::PointToPoint},
                                               device::IsdnPortConfig{.emergency_dialling = false}}) {
    Office office(config);
    office.talk_to(*office.bob, 1);
    office.talk_to(*office.carol, 2);
    EXPECT_EQ(office.phone.ask(3, MessageType::Setup, speech), said(ReleaseComplete, cause(34)));
    EXPECT_TRUE(office.dial(3, "112").ends_with(said(CallProceeding, on_b2)));
  }
}

TEST_F(IsdnPbx, Call11_DigitsThatAreMarkedAsNationalAndComeOneByOne) {
  for (const auto& [digits, dialled] :
       {std::pair<std::string, std::string>("112", "112"), {"11833#", "11833"}, {"1711234#", "01711234"}}) {
    phone.ask(1, MessageType::Setup, speech);
    for (const char digit : digits)
      phone.ask(1, Information, element("70", std::string("a1'") + digit + "'"));
    const testkit::Received invite = network.expect(Method::Invite);
    EXPECT_EQ(invite->request_uri().user, dialled);
    phone.ask(1, ReleaseComplete, hung_up);
    invite.reply(487);
  }
}

TEST_F(IsdnPbx, Call11_CallersCannotUseUpTheTerminalsCalls) {
  for (int i = 0; i < 20; ++i) {
    bob->dial(user.number);
    simulation.run_for(500ms);
    leave(*bob);
  }
  // The PBX has not confirmed the end of any, and is offered no more.
  phone.news();
  ASSERT_EQ(phone.offered, 0x80 | 16);
  EXPECT_EQ(dial(1, "112"), said(CallProceeding, on_b1));
}

TEST_F(IsdnBus, Call11_AnMsnWhoseLineIsGoneUsesAnother) {
  ASSERT_TRUE(user.agent->remove_line(second_line));
  simulation.run_for(5s);
  EXPECT_EQ(dial(1, "112", speech + element("6c", "81'78'")), said(CallProceeding, on_b1));
  EXPECT_EQ(network.expect(Method::Invite)->from().uri.user, user.number);
}

}  // namespace
}  // namespace gm::test
