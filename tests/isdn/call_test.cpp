// Basic calls in both directions.
#include <algorithm>
#include <random>

#include "bus.hpp"
#include "gm/tr114/pstn.hpp"

namespace gm::test {
namespace {

using sip::Method;

const std::string from_bob = element("6c", "2183'305550100'");
const std::string to_first_msn = element("70", "a1'305550177'") + "a1";

TEST_F(IsdnBus, AnEnBlocCallFromSetupToRelease) {
  EXPECT_EQ(dial(1, "0305550100"), said(CallProceeding, on_b1));
  EXPECT_EQ(bob->offers.at(0).codecs, std::vector{rtp::Codec::Pcma});
  EXPECT_EQ(tr114::read_pstn_body(bob->offers[0].bodies.at(0).content)->bearers,
            tr114::PstnElements::List{octets("8090a3")});
  ASSERT_TRUE(bob->agent->ring(bob->offers[0].call));
  EXPECT_EQ(phone.news(), said(Alerting, in_band));
  simulation.run_for(600ms);
  EXPECT_EQ(picture(), "ringing free u--");
  answer(*bob);
  EXPECT_TRUE(phone.news().starts_with("[07 4c"));
  EXPECT_EQ(phone.ask(1, ConnectAcknowledge), "");
  EXPECT_EQ(picture(), "remote free A--");
  EXPECT_EQ(phone.ask(1, StatusEnquiry), said(Status, cause(30) + "14010a"));
  EXPECT_EQ(phone.ask(1, Disconnect, hung_up), said(Release));
  EXPECT_EQ(phone.ask(1, ReleaseComplete), "");
  EXPECT_TRUE(is_idle());
}

TEST_F(IsdnBus, OverlapDiallingHasADialToneAndEndsByTimeOrHash) {
  EXPECT_EQ(phone.ask(1, MessageType::Setup, speech + "180182"), said(SetupAcknowledge, on_b2 + in_band));
  simulation.run_for(200ms);
  EXPECT_GT(share_of_425_hz(bus.lanes[1].heard), 0.9);
  for (const char* digits : {"030", "555", "0100"}) EXPECT_EQ(phone.ask(1, Information, called(digits)), "");
  EXPECT_EQ(picture(), "free silence ---");
  EXPECT_EQ(phone.news(3800ms), "");
  EXPECT_EQ(phone.news(200ms), said(CallProceeding));
  phone.ask(2, MessageType::Setup, speech + called("0305"));
  EXPECT_EQ(phone.ask(2, Information, element("2c", "'550101#'")), said(CallProceeding));
  EXPECT_EQ(picture(), "silence silence uu-");
}

TEST_F(IsdnBus, WithoutDigitsTheToneEndsAndTheChannelIsReleased) {
  phone.ask(1, MessageType::Setup, speech);
  EXPECT_EQ(phone.news(15s), said(Disconnect, cause(28) + in_band));
  EXPECT_EQ(picture(), "congestion free ---");
  EXPECT_EQ(phone.news(30s), said(Release, cause(28)));
  EXPECT_EQ(phone.news(9s), said(Release, cause(28)));
  EXPECT_TRUE(is_idle());
}

TEST_F(IsdnBus, TheCallingNumberChoosesTheLineAndItsRestriction) {
  const auto invite_for = [&](const std::string& calling, const std::string& number = called("0891234")) {
    phone.ask(1, MessageType::Setup, speech + element("6c", calling) + number + "a1");
    const testkit::Received invite = network.expect(Method::Invite);
    phone.ask(1, ReleaseComplete, hung_up);
    invite.reply(487);
    return std::string(invite->from().uri.user) + ">" + std::string(invite->request_uri().user) + " " +
           invite.header("Privacy");
  };
  EXPECT_EQ(invite_for("81'78'"), "+49305550178>0891234 ");
  EXPECT_EQ(invite_for("0180'0305550177'", element("70", "a1'891234'")), "+49305550177>0891234 ");
  EXPECT_EQ(invite_for("01a0'5550178'", element("70", "91'431234'")), "+49305550178>+431234 id;header;user");
  EXPECT_EQ(invite_for("01a0'not mine'", element("70", "a1'112'")).substr(0, 16), "+49305550177>112");
}

TEST_F(IsdnBus, AnMsnThatIsTheEndOfAnotherStillChoosesItsLine) {
  ASSERT_TRUE(gateway->add_port(second_bus, {.msns = {{user.line, "11"}, {second_line, "1"}}}));
  Phone caller(simulation, second_bus, 0);
  caller.ask(1, MessageType::Setup, speech + element("6c", "81'1'") + called("0891234") + "a1");
  EXPECT_EQ(network.expect(Method::Invite)->from().uri.user, "+49305550178");
}

TEST_F(IsdnBus, ARestrictedConnectedNumberIsWithheld) {
  for (const bool restricted : {false, true}) {
    testkit::Leg caller = network.call(user.number, {.body = offer_sdp()});
    settle();
    phone.send(phone.offered, Connect, element("4c", restricted ? "01a0'77'" : "0180'77'"));
    EXPECT_EQ(caller.expect(200).header("Privacy").find("id") != std::string::npos, restricted);
  }
}

TEST_F(IsdnPbx, ARefusalsCauseBecomesTheStatusThatTheManualNames) {
  const std::pair<int, std::vector<int>> rows[] = {
      {404, {1, 2, 3, 26}},    {486, {17}},     {408, {18}},         {403, {21, 55, 57, 87}},
      {410, {22, 23}},         {484, {28}},     {501, {29, 69, 79}}, {480, {16, 19, 27, 31}},
      {503, {34, 44, 58, 88}}, {488, {65, 70}}, {504, {102}},        {500, {50, 81, 111, 127}}};
  for (const auto& [status, causes] : rows) {
    for (const int value : causes) {
      const tr114::CallId call = bob->dial(user.number);
      settle();
      phone.ask(phone.offered, ReleaseComplete, cause(value));
      EXPECT_EQ(bob->ends[call].status, status) << value;
    }
  }
}

TEST_F(IsdnBus, ACallThatAnotherDeviceHasTakenIsNoMissedCall) {
  testkit::Leg caller = network.call(user.number, {.body = offer_sdp()});
  settle();
  phone.ask(phone.offered, Alerting);
  phone.news();
  caller.cancel({.headers = "Reason: SIP;cause=200"});
  EXPECT_EQ(phone.news(), said(Release, cause(26)));
}

TEST_F(IsdnBus, AStatusBecomesACauseAndAReasonWins) {
  const std::tuple<int, const char*, int, const char*> cases[] = {
      {486, "", 17, "busy"},
      {404, "", 1, "congestion"},
      {484, "", 28, "congestion"},
      {402, "", 127, "congestion"},
      {480, "Reason: Q.850;cause=19", 19, "busy"}};
  for (const auto& [status, reason, value, tone] : cases) {
    dial(1, "0891234");
    network.expect(Method::Invite).reply(status, {.headers = reason});
    EXPECT_EQ(phone.news(), said(Disconnect, cause(value, true) + in_band));
    EXPECT_EQ(picture(), std::string(tone) + " free ---");
    EXPECT_EQ(phone.ask(1, Release), said(ReleaseComplete));
  }
}

TEST_F(IsdnBus, AnAnnouncementIsProgressAndTheConnectedNumberIsShown) {
  dial(1, "0891234");
  testkit::Leg far(network.expect(Method::Invite));
  far.reply(183, {.headers = "P-Early-Media: sendonly", .body = offer_sdp()});
  EXPECT_EQ(phone.news(), said(Progress, in_band));
  far.reply(200, {.headers = "P-Asserted-Identity: <tel:+431234>", .body = offer_sdp()});
  EXPECT_EQ(phone.news(), said(Connect, element("4c", "1183'431234'")));
  far.send(Method::Bye, {.headers = "Reason: Q.850;cause=31"});
  EXPECT_EQ(phone.news(), said(Disconnect, cause(31, true) + in_band));
}

TEST(IsdnReason, IsSentWhereTheProfileAllowsIt) {
  for (const bool allowed : {false, true}) {
    tr114::Profile profile = tr114::telekom();
    if (allowed) profile.tables.header("Reason").send = {tr114::Support::Optional};
    Office office({.mode = device::IsdnMode::PointToPoint}, 1, profile);
    testkit::Leg caller = office.network.call(office.user.number, {.body = Office::offer_sdp()});
    office.settle();
    office.phone.send(office.phone.offered, ReleaseComplete, "08028095");
    EXPECT_EQ(caller.expect(403).header("Reason"), allowed ? "Q.850;cause=21" : "");
  }
}

TEST_F(IsdnBus, OfTwoRingingTerminalsTheFirstToAnswerGetsTheCall) {
  const tr114::CallId call = bob->dial(user.number);
  const std::string setup =
      said(MessageType::Setup, "04039090a3" + on_b1 + "1e028281" + from_bob + to_first_msn);
  EXPECT_EQ(phone.news(), setup);
  EXPECT_EQ(other_phone.news(), setup);
  EXPECT_FALSE(bob->agent->call_status(call)->alerting);
  phone.ask(phone.offered, Alerting);
  other_phone.ask(phone.offered, Alerting);
  EXPECT_TRUE(bob->agent->call_status(call)->alerting);
  EXPECT_EQ(other_phone.ask(phone.offered, Connect), said(ConnectAcknowledge));
  EXPECT_EQ(phone.news(), said(Release, cause(26)));
  phone.ask(phone.offered, ReleaseComplete);
  Phone late(simulation, bus, 71);
  EXPECT_EQ(late.ask(phone.offered, Connect), said(Release, cause(26)));
  EXPECT_EQ(picture(), "remote free A--");
  leave(*bob);
  EXPECT_EQ(other_phone.news(), said(Disconnect, cause(16, true) + in_band));
}

TEST_F(IsdnBus, TheCallerIsShownAsTheNetworkAllows) {
  const auto setup_for = [&](const std::string& headers) {
    testkit::Leg caller = network.call("+49305550178", {.headers = headers, .body = offer_sdp()});
    std::string setup = phone.news();
    caller.cancel();
    settle();
    return setup;
  };
  EXPECT_NE(setup_for("Privacy: id").find(hex("6c0200a3 7003 81'78'")), std::string::npos);
  EXPECT_NE(setup_for("From: <sip:alice@example.org>;tag=1").find("6c0200c3"), std::string::npos);
  EXPECT_NE(setup_for("P-Asserted-Identity: \"J\xc3\xb6rg\" <tel:+431234>")
                .find(hex("2804'J?rg' 6c08 1183'431234'")),
            std::string::npos);
  EXPECT_NE(
      setup_for(
          "History-Info: <sip:+4989777@ims.test>;index=1, <sip:+49305550178@ims.test;cause=302>;index=1.1")
          .find(hex("7407 2180'89777'")),
      std::string::npos);
}

TEST_F(IsdnBus, ACallThatNoTerminalTakesHasTheBestCause) {
  const tr114::CallId unheard = bob->dial(user.number);
  const std::string setup = phone.news(3900ms);
  EXPECT_EQ(phone.news(4s), setup);
  simulation.run_for(200ms);
  EXPECT_EQ(bob->ends.at(unheard).status, 408);

  const tr114::CallId refused = bob->dial(user.number);
  settle();
  phone.ask(phone.offered, ReleaseComplete, "08028091");
  other_phone.ask(phone.offered, ReleaseComplete, "080280d8");
  simulation.run_for(4s);
  EXPECT_EQ(bob->ends.at(refused).status, 486);

  const tr114::CallId ignored = bob->dial(user.number);
  settle();
  phone.ask(phone.offered, Alerting);
  EXPECT_EQ(phone.news(180s), said(Disconnect, cause(102)));
  EXPECT_EQ(bob->ends.at(ignored).status, 480);
  EXPECT_TRUE(is_idle());
}

TEST_F(IsdnBus, RingingStopsWhenTheCallerGivesUpOrAnotherPortAnswers) {
  bob->dial(user.number);
  settle();
  phone.ask(phone.offered, Alerting);
  leave(*bob);
  EXPECT_EQ(phone.news(), said(Release, cause(16)));
  bob->dial(user.number);
  settle();
  phone.ask(phone.offered, Alerting);
  ASSERT_TRUE(user.agent->answer(user.offers.back().call));
  EXPECT_EQ(phone.news(), said(Release, cause(26)));
  EXPECT_EQ(picture(), "free free A--");
}

TEST_F(IsdnBus, Call7_NoTerminalRingsBeforeThePreconditionsAreMet) {
  const auto sdp = [](const std::string& local) {
    return "v=0\no=- 1 " + std::to_string(local.size()) +
           " IN IP4 192.0.2.50\ns=-\nc=IN IP4 192.0.2.50\nt=0 0\n" +
           "m=audio 30000 RTP/AVP 8\na=curr:qos local " + local +
           "\na=curr:qos remote none\na=des:qos mandatory local sendrecv\na=des:qos optional remote "
           "sendrecv\n";
  };
  testkit::Leg caller =
      network.call(user.number, {.headers = "Supported: 100rel, precondition", .body = sdp("none")});
  caller.prack(caller.expect(183));
  EXPECT_EQ(phone.news(1s), "");
  caller.send(Method::Update, {.body = sdp("sendrecv")});
  EXPECT_TRUE(phone.news().starts_with("[05 "));
}

TEST_F(IsdnPbx, APbxIsCalledOnItsLinkAndMayRefuseAtOnce) {
  const tr114::CallId call = bob->dial(user.number);
  EXPECT_TRUE(phone.news().ends_with(hex(to_first_msn) + "]"));
  EXPECT_EQ(other_phone.news(), "");
  phone.ask(phone.offered, ReleaseComplete, "08028181");
  EXPECT_EQ(bob->ends.at(call).status, 404);
  bob->dial(user.number);
  phone.news();
  EXPECT_EQ(phone.ask(phone.offered, CallProceeding, on_b2), said(Release, cause(6)));
  phone.ask(phone.offered, ReleaseComplete);
  bob->dial(user.number);
  settle();
  phone.ask(phone.offered, CallProceeding, on_b1);
  leave(*bob);
  EXPECT_EQ(phone.news(1s), said(Disconnect, cause(16)));
}

TEST_F(IsdnBus, TwoCallsRunAndAThirdWaitsOrIsRefused) {
  talk_to(*bob, 1);
  EXPECT_EQ(dial(9, carol->number, speech + on_b1), said(ReleaseComplete, cause(44)));
  talk_to(*carol, 2);
  EXPECT_EQ(picture(), "remote remote AA-");
  EXPECT_EQ(dial(3, dave->number), said(ReleaseComplete, cause(34)));

  ASSERT_TRUE(user.agent->set_call_waiting(second_line, false));
  const tr114::CallId refused = dave->dial("+49305550178");
  EXPECT_EQ(phone.news(), "");
  EXPECT_EQ(dave->ends.at(refused).status, 486);

  testkit::Leg waiting = network.call(user.number, {.body = offer_sdp()});
  EXPECT_NE(phone.news().find("180180"), std::string::npos);
  phone.send(phone.offered, Alerting);
  EXPECT_EQ(waiting.expect(180).header("Alert-Info"), "<urn:alert:service:call-waiting>");
  EXPECT_EQ(phone.ask(2, Hold), said(HoldAcknowledge));
  EXPECT_EQ(phone.ask(phone.offered, Connect), said(ConnectAcknowledge, on_b2));
  waiting.expect(200);
  EXPECT_EQ(picture(), "remote remote Ah-");
}

TEST_F(IsdnBus, Med3_ADataCallBetweenTwoPortsIsBitExact) {
  const tr114::LineId line = add_line(user, "+49305550179");
  ASSERT_TRUE(gateway->add_port(second_bus, {.msns = {{line}}}));
  Phone modem(simulation, second_bus, 0);
  dial(1, "0305550179", "04028890");
  EXPECT_TRUE(modem.news().starts_with("[05 " + hex("04028890" + on_b1 + "6c")));
  modem.ask(modem.offered, Connect, "7c028890");
  EXPECT_NE(phone.news().find("7c028890"), std::string::npos);
  EXPECT_EQ(bus.lanes[0].use, device::ChannelUse::Transparent);

  std::mt19937 random(1);
  for (Bus* end : {&bus, &second_bus}) {
    std::generate_n(std::back_inserter(end->lanes[0].spoken), 80000, [&] { return dss1::octet(random()); });
  }
  simulation.run_for(11s);
  EXPECT_NE(as_text(second_bus.lanes[0].heard).find(as_text(bus.lanes[0].spoken)), std::string::npos);
  EXPECT_NE(as_text(bus.lanes[0].heard).find(as_text(second_bus.lanes[0].spoken)), std::string::npos);
  modem.ask(modem.offered, Disconnect, hung_up);
  EXPECT_EQ(phone.news(), said(Disconnect, cause(16, true)));
}

TEST_F(IsdnBus, SevenKilohertzIsChosenByTheAnswer) {
  for (const rtp::Codec codec : {rtp::Codec::G722, rtp::Codec::Pcma}) {
    const bool wide = codec == rtp::Codec::G722;
    dial(1, bob->number, speech + "04039190a5");
    ASSERT_TRUE(bob->agent->answer(bob->offers.back().call, {.media = {.codecs = {codec}}}));
    EXPECT_TRUE(phone.news().starts_with("[07 " + hex(wide ? "04039190a5" : speech)));
    EXPECT_EQ(bus.lanes[0].use, wide ? device::ChannelUse::Transparent : device::ChannelUse::Audio);
    phone.ask(1, Release, hung_up);
  }
  Office wide({.wideband = true});
  for (const std::string chosen : {"04039190a5", ""}) {
    const tr114::CallId call = wide.bob->dial(wide.user.number);
    EXPECT_TRUE(wide.phone.news().starts_with("[05 " + hex(speech + "04039190a5")));
    wide.phone.ask(wide.phone.offered, Alerting);
    wide.phone.ask(wide.phone.offered, Connect, chosen);
    EXPECT_EQ(wide.bob->agent->call_status(call)->codec,
              chosen.empty() ? rtp::Codec::Pcma : rtp::Codec::G722);
    wide.phone.ask(wide.phone.offered, Release, hung_up);
  }
}

TEST_F(IsdnBus, WithoutG722SevenKilohertzIsRefusedOrFallsBack) {
  SimulatedHost& host = next_host();
  const auto plain_engine = rtp::make_software_engine(host);
  Party plain;
  plain.number = "+49305550190";
  start(plain, host, *plain_engine);
  Bus plain_bus(simulation.loop(), *plain_engine);
  Phone caller(simulation, plain_bus, 0);
  device::IsdnGateway plain_gateway(*plain.agent);
  ASSERT_TRUE(plain_gateway.add_port(plain_bus, {.msns = {{plain.line}}}));
  EXPECT_EQ(caller.ask(1, MessageType::Setup, "04039190a5"), said(ReleaseComplete, cause(65)));
  caller.ask(1, MessageType::Setup, speech + "04039190a5" + called(bob->number) + "a1");
  answer(*bob);
  EXPECT_TRUE(caller.news().starts_with("[07 " + hex(speech)));
}

TEST_F(IsdnBus, AFaxIsNamedToTheFarEndAndByIt) {
  dial(1, bob->number, "04039090a3 7d029184");
  EXPECT_EQ(bus.lanes[0].use, device::ChannelUse::Transparent);
  ASSERT_TRUE(carol->agent->dial(carol->line, user.number, {.bodies = bob->offers.at(0).bodies}));
  const std::string setup = phone.news();
  EXPECT_TRUE(setup.starts_with("[05 " + hex("04039090a3" + on_b2 + "6c")) && setup.ends_with("7d029184a1]"))
      << setup;
}

TEST_F(IsdnBus, Tab4_ACallOfAnAgentThatIsSetToUdpCarriesThePstnBody) {
  config.network.transport = tr114::TransportChoice::Udp;
  gateway.reset();
  user.agent.reset();
  start(user, device_host, *engine);
  gateway.emplace(*user.agent);
  ASSERT_TRUE(gateway->add_port(bus, {.msns = {{user.line}}}));
  phone.link.drop();
  dial(1, "0891234");
  EXPECT_NE(network.expect(Method::Invite).body().find(tr114::pstn_body_type), std::string::npos);
}

TEST_F(IsdnBus, Svc8_ANumberThatIsNotValidKeepsAllItsDigits) {
  for (const auto& [number, contents] : {std::pair{"+490305550199", "1183'490305550199'"},
                                         {"+49", "1183'49'"},
                                         {"+0123", "0183'0123'"},
                                         {"*123", "0183'*123'"}}) {
    testkit::Leg caller = network.call(
        user.number,
        {.headers = std::string("P-Asserted-Identity: <sip:") + number + "@ims.test>", .body = offer_sdp()});
    EXPECT_NE(phone.news().find(element("6c", contents)), std::string::npos) << number;
    caller.cancel();
    settle();
  }
}

TEST_F(IsdnBus, APortIsCheckedAndItsRemovalEndsItsCalls) {
  EXPECT_EQ(gateway->add_port(bus, {.msns = {{user.line}}}).error().cause, "the driver already has a port");
  EXPECT_FALSE(gateway->add_port(second_bus, {}));
  EXPECT_FALSE(gateway->add_port(second_bus, {.msns = {{user.line, "+49"}}}));
  EXPECT_FALSE(gateway->add_port(second_bus, {.msns = {{user.line}}, .timing = {.t200 = 0ms}}));
  talk_to(*bob, 1);
  ASSERT_TRUE(gateway->remove_port(id));
  EXPECT_EQ(phone.news(), said(Release, cause(41)));
  EXPECT_TRUE(is_idle());
}

TEST_F(IsdnBus, ADriverMayDoLayerTwoItself) {
  struct Chip final : device::IsdnLinkDriver {
    rtp::ChannelId channel(BChannel which) const override { return channels->channel(which); }
    void attach(device::IsdnLinkInput* to) override { input = to; }
    void establish(device::Tei /*tei*/) override {}
    void send(device::Tei tei, Bytes message) override {
      sent += std::to_string(tei) + ":" + to_hex(message);
    }
    void broadcast(Bytes message) override { send(127, message.first(4)); }

    Bus* channels = nullptr;
    device::IsdnLinkInput* input = nullptr;
    std::string sent;
  } chip;
  chip.channels = &second_bus;
  const device::PortId port = gateway->add_port(chip, {.msns = {{user.line}}}).value();
  bob->dial(user.number);
  settle();
  chip.input->message(66, octets("08018107"));
  settle();
  EXPECT_EQ(chip.sent, "127:0801010566:0801010f");
  EXPECT_EQ(bob->letter(), 'A');
  EXPECT_TRUE(gateway->remove_port(port));
  EXPECT_EQ(chip.input, nullptr);
}

}  // namespace
}  // namespace gm::test
