// Lost frames, terminals that vanish or restart, and messages that are wrong.
#include <random>

#include "bus.hpp"

namespace gm::test {
namespace {

TEST_F(IsdnBus, ASetupThatCannotBeReadOrServedMakesNoCall) {
  const std::pair<std::string, int> setups[] = {{called("0305550100"), 96},
                                                {"040180" + called("0305550100"), 100},
                                                {"04028010", 100},
                                                {"0409 8090a3", 100},
                                                {speech + "0a0100", 96},
                                                {"04038090a2", 65},
                                                {"040288c0", 65},
                                                {speech + called("030x"), 28},
                                                {speech + "7009 80'030'", 28},
                                                {speech + called(std::string(65, '1')), 28}};
  for (const auto& [elements, value] : setups) {
    EXPECT_EQ(phone.ask(1, MessageType::Setup, elements), said(ReleaseComplete, cause(value))) << elements;
    EXPECT_TRUE(is_idle());
  }
  EXPECT_TRUE(bob->offers.empty());
}

TEST_F(IsdnBus, AClearingMessageWithABadCauseStillEndsTheCall) {
  const std::tuple<dss1::MessageType, const char*, std::string> cases[] = {
      {Disconnect, "", said(Release, cause(96))},
      {Disconnect, "080180", said(Release, cause(100))},
      {Disconnect, "08098090", said(Release, cause(100))},
      {Release, "0800", said(ReleaseComplete, cause(100))},
      {ReleaseComplete, "08", ""}};
  for (const auto& [type, elements, answer] : cases) {
    talk_to(*bob, 1);
    EXPECT_EQ(phone.ask(1, type, elements), answer);
    phone.ask(1, ReleaseComplete);
    EXPECT_TRUE(is_idle());
  }
}

TEST_F(IsdnBus, AWaitingCallThatIsAnsweredWithoutAUsableChannelIsRefused) {
  talk_to(*bob, 1);
  talk_to(*carol, 2);
  for (const auto& [channel, value] : {std::pair("1801e9", 100), std::pair("", 34)}) {
    dave->dial(user.number);
    phone.news();
    EXPECT_EQ(phone.ask(phone.offered, Connect, channel), said(Release, cause(value)));
    EXPECT_EQ(picture(), "remote remote AA-");
  }
}

TEST_F(IsdnBus, StrayMessagesGetTheirStatus) {
  talk_to(*bob, 1);
  EXPECT_EQ(phone.ask(1, Alerting), said(Status, cause(101) + "14010a"));
  EXPECT_EQ(phone.ask(1, dss1::MessageType{0x60}), said(Status, cause(97) + "14010a"));
  EXPECT_EQ(phone.ask(1, MessageType::Setup, speech), "");
  EXPECT_EQ(other_phone.ask(1, Disconnect, hung_up), said(ReleaseComplete, cause(81)));
  EXPECT_EQ(phone.ask(5, StatusEnquiry), said(Status, cause(30) + "140100"));
  EXPECT_EQ(phone.ask(5, Status, "0802809e 14010a"), said(ReleaseComplete, cause(101)));
  EXPECT_EQ(phone.ask(0, MessageType::Setup, speech), said(Status, cause(81) + "140100"));
  EXPECT_EQ(picture(), "remote free A--");
  EXPECT_EQ(phone.ask(1, Status, "0802809e 140100"), "");
  EXPECT_TRUE(is_idle());
}

TEST_F(IsdnPbx, RestartClearsOneChannelOrAll) {
  talk_to(*bob, 1);
  talk_to(*carol, 2);
  EXPECT_EQ(phone.ask(0, Restart), said(Status, cause(96) + "140100"));
  EXPECT_EQ(phone.ask(0, Restart, on_b2 + "790180"), said(RestartAcknowledge, on_b2 + "790180"));
  EXPECT_EQ(picture(), "remote free A--");
  dave->dial(user.number);
  phone.news();
  EXPECT_EQ(phone.ask(0, Restart, "790187"), said(RestartAcknowledge, "790187"));
  EXPECT_TRUE(is_idle());
}

TEST_F(IsdnPbx, AChannelWhoseReleaseIsNotConfirmedIsRestarted) {
  talk_to(*bob, 1);
  leave(*bob);
  EXPECT_TRUE(phone.news(39s).ends_with(said(Restart, on_b1 + "790180")));
  EXPECT_EQ(phone.ask(2, MessageType::Setup, speech + on_b1), said(ReleaseComplete, cause(44)));
  phone.ask(0x80, RestartAcknowledge, on_b1 + "790180");
  EXPECT_EQ(phone.ask(2, MessageType::Setup, speech + on_b1), said(SetupAcknowledge, on_b1 + in_band));
}

TEST_F(IsdnBus, ATerminalThatVanishesFromALiveBusLosesItsCalls) {
  talk_to(*bob, 1);
  phone.ask(1, Hold);
  talk_to(*carol, 2);
  phone.gone = true;
  simulation.run_for(23s);
  EXPECT_EQ(picture(), "remote free hA-");
  simulation.run_for(1s);
  EXPECT_TRUE(is_idle());
}

TEST_F(IsdnBus, OnlyAnAnsweredCallOutlivesLayerOneAndOnlyForT309) {
  talk_to(*bob, 1);
  dial(2, carol->number);
  bus.plugged = false;
  bus.input->activation(false);
  simulation.run_for(5800ms);
  EXPECT_EQ(picture(), "remote free A--");
  simulation.run_for(200ms);
  EXPECT_TRUE(is_idle());
}

TEST_F(IsdnPbx, AfterABreakTheTerminalIsAskedWhetherItKnowsTheCall) {
  for (const std::string state : {"0a", "04", "00", ""}) {
    talk_to(*bob, 1);
    bus.input->activation(false);
    EXPECT_EQ(phone.news(), said(StatusEnquiry));
    if (!state.empty()) phone.send(1, Status, "0802809e 1401" + state);
    phone.news(9s);
    EXPECT_EQ(bob->letter(), state == "0a" ? 'A' : '-') << state;
    phone.ask(1, ReleaseComplete);
    EXPECT_TRUE(is_idle());
  }
}

TEST_F(IsdnPbx, ATerminalThatDoesNotKnowTheEnquiryKeepsItsCall) {
  talk_to(*bob, 1);
  for (const std::string value : {"e1", "e2"}) {
    bus.input->activation(false);
    EXPECT_EQ(phone.news(), said(StatusEnquiry));
    phone.send(1, Status, "080380" + value + "75 14010a");
    EXPECT_EQ(phone.news(9s), "");
  }
  EXPECT_EQ(picture(), "remote free A--");
}

// A terminal that follows the protocol, for as far as it gets.
void play_along(Phone& phone) {
  phone.reacts = [&phone](int reference, const dss1::Message& message) {
    if (message.type == MessageType::Setup) phone.send(reference, Connect);
    if (message.type == Disconnect) phone.send(reference, Release);
    if (message.type == Release) phone.send(reference, ReleaseComplete);
    if (message.type == StatusEnquiry) phone.send(reference, Status, "0802809e 14010a");
  };
}

TEST(IsdnLoss, WhateverIsLostTheCallsEndAndTheChannelsAreFree) {
  int completed = 0;
  for (unsigned seed = 1; seed <= 8; ++seed) {
    Office office({.mode = seed % 2 == 0 ? device::IsdnMode::PointToPoint : device::IsdnMode::Multipoint},
                  seed);
    std::mt19937 random(seed);
    office.bus.loses = [&] { return random() % 100 < (seed <= 4 ? 10 : 45); };
    play_along(office.phone);
    office.dial(1, office.bob->number);
    office.carol->dial(office.user.number);
    office.simulation.run_for(8s);
    for (const auto& offer : office.bob->offers) (void)office.bob->agent->answer(offer.call);
    if (office.picture() == "remote remote AA-") ++completed;
    // Its DISCONNECT may be lost in a reset; T305 then has it send RELEASE, and T308 that again.
    office.phone.send(1, Disconnect, hung_up);
    office.leave(*office.carol);
    for (int i = 0; i < 2 && !office.simulation.run_until([&] { return office.bus.is_free(); }, 30s); ++i) {
      office.phone.send(1, Release, hung_up);
    }
    office.simulation.run_until([&] { return office.bus.is_free(); }, 30s);
    EXPECT_TRUE(office.is_idle()) << seed << ": " << office.picture();
  }
  EXPECT_GE(completed, 4);
}

TEST(IsdnNoise, DamagedMessagesLeaveNothingBehind) {
  const std::pair<dss1::MessageType, std::string> sound[] = {
      {MessageType::Setup, speech + Office::called("0305550100") + "a1"},
      {MessageType::Setup, speech},
      {Information, Office::called("0305550101#")},
      {Alerting, ""},
      {Connect, on_b2},
      {Connect, ""},
      {Hold, ""},
      {Hold, ""},
      {Retrieve, on_b1},
      {Disconnect, hung_up},
      {Facility, "1c09 91a106020101020104"},
      {Facility, "1c09 91a106020101020106"},
      {Release, hung_up}};
  for (unsigned seed = 1; seed <= 4; ++seed) {
    Office office({.mode = seed % 2 == 0 ? device::IsdnMode::PointToPoint : device::IsdnMode::Multipoint},
                  seed);
    std::mt19937 random(seed);
    for (int step = 0; step < 250; ++step) {
      const auto& [type, text] = sound[random() % std::size(sound)];
      auto elements = octets(text);
      if (!elements.empty() && random() % 3 == 0)
        elements[random() % elements.size()] = dss1::octet(random());
      Phone& phone = random() % 4 == 0 ? office.other_phone : office.phone;
      phone.send(random() % 3 == 0 ? phone.offered : static_cast<int>(1 + random() % 2), type,
                 to_hex(elements));
      if (step % 25 == 0) office.dave->dial(office.user.number);
      if (step % 25 == 24) office.leave(*office.dave);
      for (Party* party : {office.bob, office.carol}) {
        if (!party->offers.empty()) (void)party->agent->answer(party->offers.back().call);
      }
      office.simulation.run_for(std::chrono::milliseconds(random() % 30));
    }
    office.network.on_request([](const testkit::Received& request) { return request.reply(404), true; });
    office.phone.gone = office.other_phone.gone = true;
    office.simulation.run_for(40s);
    EXPECT_TRUE(office.bus.is_free() && office.user.agent->calls().empty()) << seed;
  }
}

}  // namespace
}  // namespace gm::test
