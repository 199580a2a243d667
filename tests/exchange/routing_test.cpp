// Which line a call takes, which ports ring, and the way of an emergency call.
#include "exchange/plan/digit_map.hpp"
#include "household.hpp"

namespace gm::test {
namespace {

using device::IncomingDecision;
using device::OutgoingDecision;

struct Routing : EveryKind {
  Routing()
      : EveryKind(
            {.exchange = {.internal_prefix = "**",
                          .digit_map = "0891234|11|1xxxx",
                          .route_outgoing = [this](const device::OutgoingCall& call) { return route(call); }},
             .screens = true,
             .with_audio = false}) {}

  OutgoingDecision route(const device::OutgoingCall& call) {
    asked.emplace_back(call.destination);
    last_privacy = call.privacy;
    if (call.destination.starts_with("+49900")) return OutgoingDecision::bar("premium rate");
    return call.destination.starts_with("+1") ? OutgoingDecision::use(cheap) : OutgoingDecision::allow();
  }
  /// `caller>callee` of the INVITE that comes at once.
  static std::string next_invite(testkit::Network& at, Duration within = 10ms) {
    const testkit::Received invite = at.expect(Method::Invite, within);
    if (!invite) return {};
    invite.reply(486);
    return std::string(invite->from().uri.user) + ">" + std::string(invite->request_uri().user);
  }
  void take_home_down() {
    ASSERT_TRUE(telekom.agent->unregister_line(home.id));
    run(1s);
  }

  std::vector<std::string> asked;
  tr114::Privacy last_privacy{};
};
GM_FOR_EVERY_KIND(Routing);

TEST_P(Routing, APortThatIsGivenTheSecondAgentsLineDialsOnThatNumber) {
  ASSERT_EQ(home.id, cheap.id);
  ASSERT_TRUE(exchange->update_port(anna->port, {.lines = {cheap}}));
  anna->dial("0405550123");
  EXPECT_EQ(next_invite(second_network), "+492215550188>0405550123");
}

TEST_P(Routing, APrefixOrTheCallbackChoosesTheLine) {
  anna->dial("*122#0405550123");
  EXPECT_EQ(next_invite(second_network), "+492215550188>0405550123");
  anna->hang_up();
  anna->dial("*31#0012125550123");
  EXPECT_EQ(next_invite(second_network), "+492215550188>*31*0012125550123");
  EXPECT_EQ(last_privacy, tr114::Privacy::Restricted);
}

TEST_P(Routing, ABarredNumberIsBarredInEveryForm) {
  for (const char* keys : {"09001234", "*31#09001234", "#31#00499001234", "+499001234", "*31#+499001234",
                           "0101309001234", "*122#09001234", "*122#*31*09001234"}) {
    anna->dial(keys);
    run(5s);
    EXPECT_EQ(anna->sound, Sound::Congestion) << keys;
    EXPECT_TRUE(asked.back().starts_with("+499001234")) << keys;
    EXPECT_EQ(records.back().outcome, device::CallOutcome::Barred) << keys;
    EXPECT_EQ(errors.back().cause, "the number is barred: premium rate");
    anna->hang_up();
  }
  device::ApplicationPort& menus =
      static_cast<ApplicationTelephone&>(*telephones[2 - static_cast<int>(GetParam())]).handle;
  for (const char* keys : {"0 900 1234", "*31#*31#09001234"})
    EXPECT_EQ(menus.dial(keys).error().code, Errc::Forbidden);
  network.expect_no(Method::Invite);
  second_network.expect_no(Method::Invite);
}

TEST_P(Routing, TheDestinationIsGlobalIfThatCanBeTold) {
  ASSERT_TRUE(exchange->add_line(home, {.area_code = "30"}));
  for (const char* keys : {"5550123", "11833#", "*21#"}) {
    anna->dial(keys);
    next_invite(network);
    anna->hang_up();
  }
  EXPECT_EQ(asked, (std::vector<std::string>{"+49305550123", "11833", ""}));
}

TEST_P(Routing, ADigitMapEndsDiallingEarly) {
  anna->get_dial_tone();
  anna->press("*31#0891234");
  EXPECT_EQ(next_invite(network), "+49305550177>*31%230891234");
}

TEST_P(Routing, Call11_NoPrefixMapOrCallbackCapturesAnEmergencyNumber) {
  ASSERT_TRUE(exchange->add_line(cheap, {.prefix = "1"}));
  for (const char* keys : {"112", "110", "*31#112", "1112"}) {
    anna->get_dial_tone();
    anna->press(keys);
    const testkit::Received invite = network.expect(Method::Invite, 10ms);
    EXPECT_EQ(invite->request_uri().user, std::string_view(keys).substr(std::string_view(keys).size() - 3));
    invite.reply(486);
    anna->hang_up();
  }
  EXPECT_TRUE(asked.empty());
}

TEST_P(Routing, Call11_WithItsLinesDownAPortSaysSoAndTriesItsAgentsOthers) {
  const device::Line other(*telekom.agent, add_line(telekom, "+49305550178"));
  ASSERT_TRUE(exchange->allow_emergency_calls(*second.agent));
  take_home_down();
  anna->get_dial_tone();
  EXPECT_EQ(anna->sound, Sound::LinesDown);
  anna->press("112");
  EXPECT_EQ(next_invite(network), "+49305550178>112");
}

TEST_P(Routing, Call11_AnotherProviderIsUsedOnlyIfItIsMarkedAsFit) {
  take_home_down();
  anna->dial("112");
  next_invite(network, 10s);
  second_network.expect_no(Method::Invite);
  anna->hang_up();
  take_home_down();
  ASSERT_TRUE(exchange->allow_emergency_calls(*second.agent));
  anna->dial("112");
  EXPECT_EQ(next_invite(second_network), "+492215550188>112");
}

TEST_P(Routing, Call11_ACallThatFailsAtOneProviderMovesToAFitOne) {
  ASSERT_TRUE(exchange->allow_emergency_calls(*second.agent));
  anna->dial("112");
  network.expect(Method::Invite).reply(404);
  testkit::Leg(second_network.expect(Method::Invite, 100ms)).reply(200, {.body = offer_sdp()});
  run(100ms);
  EXPECT_EQ(anna->sound, Sound::Remote);
  EXPECT_EQ(std::ranges::count(sounds, Sound::Congestion), 0);
  EXPECT_EQ(chip.slots.begin()->second.channel, anna->channel());
  anna->hang_up();
  ASSERT_EQ(records.size(), 1U);
  EXPECT_TRUE(records[0].emergency && records[0].line == cheap);
}

TEST_P(Routing, Call11_ASilentProviderIsLeftAndOneThatReportsProgressIsNot) {
  ASSERT_TRUE(exchange->allow_emergency_calls(*second.agent));
  anna->dial("112");
  const testkit::Received queued = network.expect(Method::Invite).reply(183);
  second_network.expect_no(Method::Invite, 60s);
  anna->hang_up();
  queued.reply(487);
  anna->dial("112");
  const testkit::Received moved = second_network.expect(Method::Invite, 16s).reply(100);
  EXPECT_EQ(moved->request_uri().user, "112");
  EXPECT_TRUE(telekom.agent->calls().empty());
}

TEST_P(Routing, Call11_TheCallGoesRoundTheAgentsUntilOneRecovers) {
  ASSERT_TRUE(exchange->allow_emergency_calls(*second.agent));
  const auto refuse = [](const testkit::Received& request) {
    return request->method() == Method::Invite && request.reply(503);
  };
  network.on_request(refuse);
  second_network.on_request(refuse);
  anna->dial("112");
  run(17s);
  network.on_request({});
  testkit::Leg(network.expect(Method::Invite, 15s)).reply(200, {.body = offer_sdp()});
  run(100ms);
  EXPECT_EQ(anna->sound, Sound::Remote);
}

TEST_P(Routing, Call11_AnotherProvidersCallGivesUpTheLastMediaSlot) {
  chip.slot_count = 1;
  talk(*ben, dave);
  anna->dial("112");
  EXPECT_EQ(next_invite(network), "+49305550177>112");
  EXPECT_EQ(dave.letter(), '-');
  // Ben's ISDN terminal gets DISCONNECT, and makes a tone of its own.
  EXPECT_TRUE(GetParam() == PortKind::Analogue ? !ben->channel() : ben->sound == Sound::Congestion);
}

TEST_P(Routing, Call11_NoCallIsEndedWhileAMediaSlotIsFree) {
  talk(*ben, dave);
  anna->dial("112");
  EXPECT_EQ(next_invite(network), "+49305550177>112");
  EXPECT_EQ(dave.letter(), 'A');
}

TEST_P(Routing, Call11_APortWithoutALineUsesTheFitAgents) {
  ASSERT_TRUE(exchange->update_port(anna->port, {}));
  anna->dial("112");
  EXPECT_EQ(anna->sound, Sound::Congestion);
  anna->hang_up();
  ASSERT_TRUE(exchange->allow_emergency_calls(*telekom.agent));
  anna->dial("112");
  EXPECT_EQ(next_invite(network), "+49305550177>112");
}

TEST_P(Routing, PortsStayQuietUntilTheLookupNamesTheCallerPortsAndCadence) {
  calls(bob);
  run(800ms);
  EXPECT_FALSE(anna->rings || bob.agent->call_status(bob.last_call)->alerting);
  ASSERT_EQ(screenings.size(), 1U);
  EXPECT_EQ(screenings[0].call.caller.number, bob.number);
  EXPECT_EQ(exchange->decide(screenings[0].id, {.ports = {device::PortId{9}}}).error().code,
            Errc::InvalidArgument);
  ASSERT_TRUE(exchange->decide(screenings[0].id,
                               {{anna->port, cleo->port}, "Uncle\r\n Bob", device::Cadence::Triple}));
  run(100ms);
  EXPECT_TRUE(anna->rings && cleo->rings && !ben->rings);
  EXPECT_EQ(anna->shown_name, "Uncle Bob");
  EXPECT_EQ(anna->cadence, device::Cadence::Triple);
  leaves(bob);
  EXPECT_EQ(records.at(0).name, "Uncle Bob");
}

TEST_P(Routing, ALookupThatTakesTooLongIsPassedOver) {
  calls(bob);
  run(2s);
  EXPECT_TRUE(anna->rings);
  EXPECT_EQ(exchange->decide(screenings.at(0).id, IncomingDecision::reject()).error().code, Errc::NotFound);
}

TEST_P(Routing, ACallIsRejectedForwardedOrGivenUpWithoutRinging) {
  testkit::Leg spam = network.call(home_number, {.body = offer_sdp()});
  run(100ms);
  EXPECT_FALSE(exchange->decide(screenings.at(0).id, IncomingDecision::reject(401)));
  ASSERT_TRUE(exchange->decide(screenings[0].id, IncomingDecision::reject()));
  spam.expect(603);
  testkit::Leg sent_on = network.call(home_number, {.body = offer_sdp()});
  run(100ms);
  ASSERT_TRUE(exchange->decide(screenings.at(1).id, IncomingDecision::forward("01715550123")));
  EXPECT_NE(sent_on.expect(302).header("Contact").find("01715550123"), std::string::npos);
  calls(bob);
  run(300ms);
  leaves(bob);
  EXPECT_FALSE(exchange->decide(screenings.at(2).id, {}));
  run(3s);
  EXPECT_TRUE(call_events.empty());
  ASSERT_EQ(records.size(), 3U);
  EXPECT_EQ(records[0].outcome, device::CallOutcome::Rejected);
  EXPECT_EQ(records[1].outcome, device::CallOutcome::Forwarded);
  EXPECT_EQ(records[2].outcome, device::CallOutcome::Missed);
}

TEST_P(Routing, AlertInfoChoosesTheCadence) {
  network.call(home_number,
               {.headers = "Alert-Info: <http://example.org/bellcore-dr4>", .body = offer_sdp()});
  run(2100ms);
  EXPECT_TRUE(anna->rings);
  EXPECT_EQ(anna->cadence, device::Cadence::Long);
}

TEST_P(Routing, ACallIsNotForwardedToAnEmergencyNumberOrACode) {
  calls(bob);
  for (const char* target : {"112", "1-1-0", "sip:112@ims.test", "*21*0301#"})
    EXPECT_EQ(exchange->decide(screenings.at(0).id, IncomingDecision::forward(target)).error().code,
              Errc::Forbidden);
}

TEST_P(Routing, Call11_APortWithoutALineMayNameOneForAnEmergencyCall) {
  ASSERT_TRUE(exchange->update_port(anna->port, {}));
  anna->dial("*122#112");
  EXPECT_EQ(next_invite(second_network), "+492215550188>112");
}

TEST_P(Routing, Svc5_AReferToABarredNumberIsRefused) {
  testkit::Leg far = talk_to_script();
  far.send(Method::Refer, {.headers = "Refer-To: <tel:+49-900-1234>"}).expect(403, Method::Refer);
  network.expect_no(Method::Invite);
}

/// Anna dials on an account of the generic profile, whose only emergency number is 911.
struct GenericLine : Routing {
  GenericLine() {
    config.profile = second_network.options().profile = tr114::generic();
    config.profile.calls.emergency_numbers = {"911"};
    pbx.number = "1000";
    start(pbx, device_host, chip);
    EXPECT_TRUE(exchange->add_line({*pbx.agent, pbx.line}, {.prefix = "*12#"}));
    EXPECT_TRUE(exchange->update_port(anna->port, {.lines = {{*pbx.agent, pbx.line}}}));
  }
  ~GenericLine() override { exchange.reset(); }

  Party pbx;
};
GM_FOR_EVERY_KIND(GenericLine);

TEST_P(GenericLine, ARedirectIsScreenedAndRecorded) {
  for (const std::string target : {"0900123", "0301234"}) {
    anna->dial("2000");
    second_network.expect(Method::Invite)
        .reply(302, {.headers = "Contact: <sip:" + target + "@second.test>"});
    if (target == "0301234") {
      EXPECT_EQ(next_invite(second_network, 1s), "1000>0301234");
    }
    second_network.expect_no(Method::Invite);
    anna->hang_up();
  }
  EXPECT_EQ(asked, (std::vector<std::string>{"2000", "+49900123", "2000", "+49301234"}));
  EXPECT_EQ(records.at(0).redirected_to + "," + records.at(1).redirected_to, ",0301234");
}

TEST_P(GenericLine, Svc7_APrivacyPrefixBecomesAHeaderAndHidesNothingFromThePolicy) {
  for (const std::string prefixes : {"*31#", "*12#*31#", "*31#*12#"}) {
    anna->dial(prefixes + "0900123");
    EXPECT_EQ(records.back().outcome, device::CallOutcome::Barred) << prefixes;
    anna->hang_up();
    anna->dial(prefixes + "0301234");
    const testkit::Received invite = second_network.expect(Method::Invite).reply(486);
    EXPECT_EQ(invite->request_uri().user, "0301234");
    EXPECT_NE(invite.header("Privacy"), "");
    anna->hang_up();
  }
}

TEST_P(GenericLine, Call11_NoOrderOfPrefixesCapturesAnEmergencyNumber) {
  for (const char* keys : {"*31#911", "*31#*122#911", "*122##31#911", "01013911"}) {
    anna->get_dial_tone();
    anna->press(keys);
    EXPECT_EQ(next_invite(second_network), "1000>911") << keys;
    anna->hang_up();
  }
  EXPECT_TRUE(asked.empty());
}

TEST_P(GenericLine, Call11_AMovedCallTakesTheNextAgentsEmergencyNumber) {
  ASSERT_TRUE(exchange->allow_emergency_calls(*pbx.agent));
  ben->dial("112");
  network.expect(Method::Invite).reply(480);
  EXPECT_EQ(second_network.expect(Method::Invite)->request_uri().user, "911");
  EXPECT_TRUE(exchange->calls().at(0).status.emergency);
}

TEST(RoutingOfLines, ACallThatNoPortCanTakeIsRefusedAtOnce) {
  Household house({.with_audio = false});
  house.calls(house.dave, Household::cheap_number);
  EXPECT_EQ(house.dave.ends[house.dave.last_call].status, 480);
  ASSERT_TRUE(house.exchange->remove_port(house.anna->port));
  house.calls(house.bob);
  EXPECT_EQ(house.bob.ends[house.bob.last_call].status, 480);
}

TEST(RoutingOfLines, TheDialToneReturnsWithTheLine) {
  Household house({.with_audio = false});
  ASSERT_TRUE(house.telekom.agent->unregister_line(house.home.id));
  house.run(1s);
  house.anna->get_dial_tone();
  EXPECT_EQ(house.anna->sound, Sound::LinesDown);
  ASSERT_TRUE(house.telekom.agent->register_now(house.home.id));
  house.run(5s);
  EXPECT_EQ(house.anna->sound, Sound::Dial);
}

TEST(RoutingOfLines, APortKeepsItsLineWhenThePasswordChanges) {
  Household house({.with_audio = false});
  house.network.add_account(Household::home_number, "new");
  ASSERT_TRUE(
      house.telekom.agent->update_line(house.home.id, {.number = Household::home_number, .password = "new"}));
  house.run(5s);
  house.calls(house.bob);
  EXPECT_TRUE(house.anna->rings);
}

TEST(RoutingOfLines, ThePrefixOfARemovedLineIsFreeAgain) {
  Household house({.with_audio = false});
  ASSERT_TRUE(house.second.agent->remove_line(house.cheap.id));
  house.run(3s);
  EXPECT_TRUE(house.exchange->add_line(house.home, {.prefix = "*122#"}));
}

TEST(RoutingOfLines, AnAgentCanLeaveInTheMiddleOfAConference) {
  Household house;
  house.talk(*house.anna, house.bob);
  house.talk(*house.anna, house.dave);
  house.anna->run(CallCommand::Conference);
  ASSERT_TRUE(house.exchange->remove_agent(*house.second.agent));
  house.second.agent.reset();
  EXPECT_EQ(house.conversations(), "anna+bob");
  EXPECT_FALSE(house.exchange->records().at(0).line || house.records.at(0).line ||
               house.call_events.back().line);
}

TEST(RoutingOfLines, Svc3_AnAnaloguePortDoesNotTakeTheRoomOfAHeldIsdnCall) {
  Household house({.first_kind = PortKind::Isdn, .with_audio = false});
  house.talk(*house.anna, house.bob);
  house.anna->get_dial_tone();
  house.anna->hang_up();
  house.talk(*house.ben, house.carol);
  house.cleo->dial("0891234");
  EXPECT_EQ(house.cleo->sound, Sound::Congestion);
  house.anna->answer();
  EXPECT_EQ(house.bob.letter(), 'A');
}

TEST(DigitMap, IsCompleteOnlyWhenNoPatternCouldGoOn) {
  const auto map = device::DigitMap::parse("(030[2-57]xx | 0303 | 00x.T | 116xxx | 4x. | 55|555)").value();
  for (const char* digits : {"030512", "030712", "116116", "555"})
    EXPECT_TRUE(map.is_complete(digits)) << digits;
  for (const char* digits : {"", "0303", "030612", "0012345", "11611", "444", "55", "9", "03051*"})
    EXPECT_FALSE(map.is_complete(digits)) << digits;
}

TEST(DigitMap, AnErrorNamesItsPlace) {
  for (const auto& [text, offset] : {std::pair<const char*, std::size_t>{"12a", 2},
                                     {"1[3-1]", 1},
                                     {"1[]", 1},
                                     {"1[23", 1},
                                     {".1", 0},
                                     {"1||2", 2},
                                     {"1|", 2},
                                     {"()", 1},
                                     {"(1", 0}}) {
    const auto map = device::DigitMap::parse(text);
    ASSERT_FALSE(map) << text;
    EXPECT_EQ(map.error().offset, offset) << text;
  }
}

}  // namespace
}  // namespace gm::test
