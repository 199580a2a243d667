// Keypad codes, hold, conference, transfer and charges.
#include "bus.hpp"

namespace gm::test {
namespace {

using sip::Method;

std::string component(const char* tag, const std::string& fields) {
  return element("1c", "91" + element(tag, fields));
}
std::string invoke(const std::string& operation) {
  return component("a1", "020109" + operation);
}
std::string returned_error(const std::string& code) {
  return said(Facility, component("a3", "020109" + code));
}

const std::string done = component("a2", "020109");
const std::string begin_3pty = invoke("020104");
const std::string end_3pty = invoke("020105");
const std::string ect_execute = invoke("020106");

struct IsdnTwoCalls : IsdnBus {
  IsdnTwoCalls() {
    talk_to(*bob, 1);
    EXPECT_EQ(phone.ask(1, Hold), said(HoldAcknowledge));
    talk_to(*carol, 2);
    EXPECT_EQ(picture(), "remote free hA-");
  }
};

TEST_F(IsdnBus, Svc1_KeypadCodesGoToTheNetworkOrStayHere) {
  phone.ask(1, MessageType::Setup, speech + element("2c", "'*21*0891234#'"));
  EXPECT_EQ(network.expect(Method::Invite).reply(486)->request_uri().user, "*21*0891234%23");
  phone.news();
  phone.ask(1, Release);
  phone.ask(1, MessageType::Setup, speech);
  EXPECT_EQ(phone.ask(1, Information, element("2c", "'#43#'")),
            said(CallProceeding) + said(Disconnect, cause(16) + in_band));
  EXPECT_EQ(picture(), "ack free ---");
  EXPECT_FALSE(user.agent->service_status(user.line)->call_waiting);
}

TEST_F(IsdnBus, Svc11_KeypadKeysInACallReachTheFarEnd) {
  const tr114::LineId line = add_line(user, "+49305550179");
  std::string keys;
  user.agent->add_listener({.on_digit = [&](const tr114::DigitEvent& event) { keys += event.key; }});
  dial(1, "0305550179");
  ASSERT_EQ(user.offers.at(0).line, line);
  ASSERT_TRUE(user.agent->answer(user.offers[0].call, {.channel = second_bus.lanes[0].id}));
  phone.news();
  phone.send(1, Information, called("7"));
  phone.send(1, Information, element("2c", "'4#'"));
  simulation.run_for(1s);
  EXPECT_EQ(keys, "4#");
  bus.lanes[0].spoken = alaw_tone({770, 1336}, 800);
  simulation.run_for(1s);
  EXPECT_EQ(keys, "4#5");
}

TEST_F(IsdnBus, Svc3_AHeldCallKeepsTheRightToAChannel) {
  const tr114::CallId theirs = talk_to(*bob, 1);
  EXPECT_EQ(phone.ask(1, Retrieve), said(RetrieveReject, cause(101)));
  phone.ask(1, Hold);
  EXPECT_EQ(picture(), "free free h--");
  EXPECT_EQ(phone.ask(1, Hold), said(HoldReject, cause(101)));
  EXPECT_EQ(other_phone.ask(1, MessageType::Setup, speech), said(SetupAcknowledge, on_b1 + in_band));
  EXPECT_EQ(other_phone.ask(2, MessageType::Setup, speech + called("0")), said(ReleaseComplete, cause(34)));
  EXPECT_EQ(phone.ask(1, Retrieve, on_b1), said(RetrieveReject, cause(44)));
  EXPECT_EQ(phone.ask(1, Retrieve), said(RetrieveAcknowledge, on_b2));
  EXPECT_EQ(picture(), "dial remote A--");
  ASSERT_TRUE(bob->agent->hold(theirs));
  EXPECT_EQ(phone.news(), said(Notify, "2701f9"));
  ASSERT_TRUE(bob->agent->resume(theirs));
  EXPECT_EQ(phone.news(), said(Notify, "2701fa"));
}

TEST_F(IsdnBus, Svc3_AnotherTerminalsConferenceDoesNotCostAHeldCallItsRight) {
  talk_to(*bob, 1);
  phone.ask(1, Hold);
  for (const auto& [reference, party] : {std::pair{1, carol}, {2, dave}}) {
    other_phone.ask(reference, MessageType::Setup, speech + called(party->number) + "a1");
    answer(*party);
    if (reference == 1) other_phone.ask(1, Hold);
  }
  other_phone.news();
  EXPECT_EQ(other_phone.ask(1, Facility, begin_3pty), returned_error("02010b"));
  EXPECT_EQ(phone.ask(1, Retrieve), said(RetrieveAcknowledge, on_b2));
  EXPECT_EQ(picture(), "remote remote AhA");
  phone.ask(1, Release, hung_up);
  EXPECT_EQ(other_phone.ask(1, Facility, begin_3pty), said(Facility, done));
}

TEST_F(IsdnTwoCalls, Svc4_AConferenceBeginsOnTheHeldCallAndEndsAsItBegan) {
  EXPECT_EQ(phone.ask(2, Facility, begin_3pty), returned_error("020107"));
  EXPECT_EQ(phone.ask(1, Facility, end_3pty), returned_error("020107"));
  EXPECT_EQ(phone.ask(1, Facility, begin_3pty), said(Facility, done));
  EXPECT_EQ(picture(), "remote free AA-");
  EXPECT_EQ(phone.ask(2, Hold), said(HoldReject, cause(29)));
  EXPECT_EQ(phone.ask(1, Facility, ect_execute), returned_error("02010a"));
  EXPECT_EQ(phone.ask(2, Facility, end_3pty), said(Facility, done));
  EXPECT_EQ(picture(), "remote free hA-");
  phone.ask(1, Facility, begin_3pty);
  leave(*carol);
  phone.news();
  phone.ask(2, Release);
  EXPECT_EQ(picture(), "free free h--");
  phone.ask(1, Retrieve);
  EXPECT_EQ(picture(), "remote free A--");
}

TEST_F(IsdnBus, Svc4_InAConferenceTheHeldPartyIsHeardByBothOthers) {
  for (const int reference : {1, 2}) {
    const std::string number = "+4930555018" + std::to_string(reference);
    add_line(user, number);
    dial(reference, number);
    ASSERT_TRUE(user.agent->answer(user.offers.back().call, {.channel = second_bus.lanes[reference - 1].id}));
    settle();
    if (reference == 1) phone.ask(1, Hold);
  }
  second_bus.lanes[0].spoken = alaw_tone({425}, 40000);
  const auto hears_it = [](const Bus::Lane& lane) {
    return share_of_425_hz(Bytes(lane.heard).last(800)) > 0.8;
  };
  for (const bool mixed : {true, false}) {
    phone.send(1, Facility, mixed ? begin_3pty : end_3pty);
    simulation.run_for(1s);
    EXPECT_EQ(hears_it(bus.lanes[0]), mixed);
    EXPECT_EQ(hears_it(second_bus.lanes[1]), mixed);
  }
}

TEST_F(IsdnTwoCalls, Svc5_ATransferJoinsThePeersAndClearsBothCalls) {
  phone.send(1, Facility, ect_execute);
  settle();
  const std::string cleared = phone.news(1s);
  EXPECT_NE(cleared.find(said(Disconnect, cause(16) + done)), std::string::npos) << cleared;
  phone.ask(1, Release);
  phone.ask(2, Release);
  EXPECT_EQ(picture(), "free free AA-");
  EXPECT_TRUE(user.agent->calls().empty());
}

TEST_F(IsdnTwoCalls, Svc5_ATransferByLinkIdOutlivesTheTerminalsCalls) {
  const std::string explicit_execute = "0606040082710101";
  EXPECT_EQ(phone.ask(1, Facility, invoke(explicit_execute + "020101")), returned_error("0606040082710115"));
  EXPECT_EQ(phone.ask(1, Facility, invoke(explicit_execute)),
            said(Facility, component("a4", "020109 810102")));
  EXPECT_EQ(phone.ask(2, Facility, invoke("0606040082710104")),
            said(Facility, component("a2", "020109 300b 0606040082710104 020101")));
  phone.send(1, Facility, invoke(explicit_execute + "020101"));
  phone.send(1, Release, hung_up);
  phone.send(2, Release, hung_up);
  simulation.run_for(5s);
  EXPECT_EQ(picture(), "free free AA-");
  EXPECT_TRUE(user.agent->calls().empty());
}

TEST_F(IsdnBus, Svc5_AfterARefusedTransferBothCallsGoOn) {
  dial(1, "0891234");
  testkit::Leg far(network.expect(Method::Invite));
  far.reply(200, {.body = offer_sdp()});
  settle();
  talk_to(*bob, 2);
  phone.ask(2, Hold);
  phone.send(2, Facility, ect_execute);
  far.expect(Method::Refer).reply(403);
  EXPECT_EQ(phone.news(), returned_error("020103"));
  EXPECT_EQ(picture(), "remote free h--");
}

TEST(IsdnReferral, Svc5_ATerminalThatIsTransferredStaysInItsCall) {
  tr114::Profile profile = tr114::telekom();
  profile.features.incoming_refer = true;
  Office office({}, 1, profile);
  const tr114::CallId first = office.talk_to(*office.bob, 1);
  const tr114::CallId second = office.bob->dial(office.carol->number);
  office.answer(*office.carol);
  ASSERT_TRUE(office.bob->agent->transfer(first, second));
  EXPECT_EQ(office.phone.news(1s), "");
  EXPECT_EQ(office.picture(), "remote free -A-");
  office.phone.ask(1, Hold);
  office.talk_to(*office.dave, 2);
  EXPECT_EQ(office.phone.ask(1, Facility, begin_3pty), said(Facility, done));
  for (const int reference : {1, 2}) office.phone.ask(reference, Release, hung_up);
  EXPECT_TRUE(office.is_idle());
}

TEST(IsdnReferral, Svc5_ACallIsNotPassedOnWhileItsReferrerStillWaits) {
  tr114::Profile profile = tr114::telekom();
  profile.features.incoming_refer = true;
  Office office({}, 1, profile);
  office.dial(1, "0891234");
  testkit::Leg far(office.network.expect(Method::Invite));
  far.reply(200, {.body = Office::offer_sdp()});
  office.settle();
  far.send(Method::Refer, {.headers = "Refer-To: <sip:" + office.carol->number + "@ims.test>"});
  office.answer(*office.carol);
  office.phone.ask(1, Hold);
  office.talk_to(*office.dave, 2);
  EXPECT_EQ(office.phone.ask(1, Facility, ect_execute), returned_error("02010a"));
  for (const int reference : {1, 2}) office.phone.ask(reference, Release, hung_up);
  EXPECT_TRUE(office.is_idle());
}

TEST_F(IsdnBus, ACallOnOfferRefusesServicesAndGoesOnRinging) {
  bob->dial(user.number);
  phone.news();
  phone.ask(phone.offered, Alerting);
  const std::string deflection = invoke("02010d 3000");
  EXPECT_EQ(phone.ask(phone.offered, Facility, deflection), said(Facility, component("a4", "020109 810101")));
  EXPECT_EQ(phone.ask(phone.offered, Hold), said(HoldReject, cause(101)));
  EXPECT_EQ(phone.ask(phone.offered, Retrieve), said(RetrieveReject, cause(101)));
  EXPECT_EQ(phone.ask(phone.offered, Connect), said(ConnectAcknowledge));
}

TEST_F(IsdnBus, Svc9_ChargesComeByFacilityAndTheTotalInTheRelease) {
  const auto advice = [](const std::string& xml) {
    return testkit::Content{.body = "<aoc>" + xml + "</aoc>", .type = "application/vnd.etsi.aoc+xml"};
  };
  const std::string price = "<currency-id>EUR</currency-id><currency-amount>0.12</currency-amount>";
  const std::string recorded =
      "<recorded-charges><recorded-currency-units>" + price + "</recorded-currency-units></recorded-charges>";
  const std::string money = "8103'EUR' a206 81010c 820101";

  EXPECT_EQ(dial(1, "0891234", speech + invoke("02011e 0a0101")),
            said(CallProceeding, on_b1) + said(Facility, component("a2", "020109 3005 02011e 0500")));
  testkit::Leg far(network.expect(Method::Invite));
  far.reply(200, {.body = offer_sdp()});
  phone.news();
  far.send(Method::Info,
           advice("<aoc-s><charged-items><basic><price-time>" + price +
                  "<length-time-unit><time-unit>60</time-unit><scale>one-second</scale></length-time-unit>"
                  "</price-time></basic><communication-setup><flat-rate>" +
                  price +
                  "</flat-rate></communication-setup>"
                  "<communication-attempt><free-charge/></communication-attempt></charged-items></aoc-s>"));
  const std::string tariffs = element("30", "0a0100" + element("a1", money + "830101 a406 810101 820104")) +
                              element("30", "0a0101 8400") + element("30", "0a0102" + element("a2", money));
  EXPECT_EQ(phone.news(), said(Facility, component("a1", "020101 02011f" + element("30", tariffs))));
  far.send(Method::Info, advice("<aoc-d>" + recorded + "</aoc-d>"));
  EXPECT_EQ(
      phone.news(),
      said(Facility, component("a1", "020102 020121" + element("30", element("a1", money) + "820100"))));
  EXPECT_EQ(phone.ask(1, Disconnect, hung_up), "");
  EXPECT_EQ(picture(), "free free ---");
  far.expect(Method::Bye).reply(200, advice("<aoc-e>" + recorded + "</aoc-e>"));
  EXPECT_EQ(
      phone.news(),
      said(Release, component("a1", "020103 020123" + element("30", element("30", element("a1", money))))));

  dial(2, "0891234");
  testkit::Leg second(network.expect(Method::Invite));
  second.reply(200, {.body = offer_sdp()});
  phone.news();
  second.send(Method::Bye, advice("<aoc-e><recorded-charges><free-charge/></recorded-charges></aoc-e>"));
  EXPECT_EQ(phone.news(),
            said(Disconnect, cause(16, true) + component("a1", "020104 020123 30028100") + in_band));
}

TEST_F(IsdnBus, Svc9_ATotalThatDoesNotComeDelaysTheReleaseALittle) {
  talk_to(*bob, 1);
  phone.ask(1, Facility, invoke("02011e 0a0102"));
  EXPECT_EQ(phone.ask(1, Disconnect, hung_up), "");
  EXPECT_EQ(phone.news(1500ms), said(Release));
}

TEST_F(IsdnBus, WhatIsNotServedIsRefusedAndTheCallGoesOn) {
  talk_to(*bob, 1);
  const std::string unrecognized = said(Facility, component("a4", "020109 810101"));
  EXPECT_EQ(phone.ask(1, Facility, invoke("020103")), unrecognized);
  EXPECT_EQ(phone.ask(1, Facility, "1c03 91a17f"), said(Facility, component("a4", "0500 800102")));
  phone.link.send(octets("08 00 62" + invoke("020107 3000")));
  EXPECT_EQ(phone.news(), unrecognized);
  EXPECT_EQ(phone.ask(1, Suspend), said(SuspendReject, cause(79)));
  EXPECT_EQ(phone.ask(2, Resume), said(ResumeReject, cause(79)));
  EXPECT_EQ(picture(), "remote free A--");
}

}  // namespace
}  // namespace gm::test
