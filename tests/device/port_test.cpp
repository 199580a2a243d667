// Dialling, ringing and the flash key.
#include <cctype>
#include <random>

#include "home.hpp"
#include "support/service_codes.hpp"

namespace gm::test {
namespace {

using sip::Method;

struct Pots : testing::Test, Home {};

/// Dials from the idle state, and returns the INVITE that comes in that time.
testkit::Received dialled(Home& home, std::string_view keys, Duration within = 10ms) {
  home.lift();
  home.press(keys);
  const testkit::Received invite = home.network.expect(Method::Invite, within);
  invite.reply(486);
  home.settle();
  EXPECT_EQ(home.port.sound, Sound::Busy) << keys;
  home.hang_up();
  return invite;
}

TEST_F(Pots, ACallFromDialToneToCongestionTone) {
  lift();
  EXPECT_EQ(picture(), "dial ---");
  press(bob->number);
  simulation.run_for(3900ms);
  EXPECT_EQ(picture(), "silence ---");
  simulation.run_for(200ms);
  ASSERT_TRUE(bob->agent->ring(bob->offers.at(0).call));
  settle();
  EXPECT_EQ(picture(), "ringing u--");
  answer(*bob);
  EXPECT_EQ(picture(), "remote A--");
  EXPECT_EQ(user->heard().size(), 1U);
  press("5#");
  EXPECT_EQ(user->engine.slots.begin()->second.digits, "5#");
  leave(*bob);
  EXPECT_EQ(picture(), "congestion ---");
  hang_up();
  EXPECT_EQ(picture(), "silence ---");
}

TEST_F(Pots, OfTwoRingingPortsTheFirstToAnswerGetsTheCall) {
  ASSERT_TRUE(gateway->add_port(second_port, {.lines = {user->line}}));
  call_from(*bob);
  EXPECT_TRUE(port.ringing && second_port.ringing);
  EXPECT_EQ(second_port.display, bob->number);
  second_port.input->off_hook();
  lift();
  EXPECT_FALSE(second_port.ringing);
  EXPECT_EQ(picture(), "dial A--");
  EXPECT_EQ(user->heard(second_port.id).size(), 1U);
  EXPECT_TRUE(user->heard().empty());
}

TEST_F(Pots, APortRingsForItsLinesAndDialsOnTheFirst) {
  const auto second = add_line(*user, "+49305550177");
  ASSERT_TRUE(gateway->add_port(second_port, {.lines = {second, user->line}}));
  bob->dial("+49305550177");
  settle();
  EXPECT_TRUE(second_port.ringing && !port.ringing);
  leave(*bob);
  set_hook(second_port, true);
  press(carol->number + "#", &second_port);
  EXPECT_EQ(carol->offers.at(0).caller.number, "+49305550177");
  call_from(*dave);
  EXPECT_EQ(picture(), "bell -uu");
}

TEST_F(Pots, Call11_AnEmergencyNumberGoesOutWithItsLastDigitAndCannotBeHeld) {
  EXPECT_EQ(dialled(*this, "110").uri(), uri_of_keys("110"));
  EXPECT_EQ(dialled(*this, "*31#112").uri(), uri_of_keys("112"));
  lift();
  press("112");
  testkit::Leg(network.expect(Method::Invite, 10ms)).reply(200, {.body = offer_sdp()}).expect(Method::Ack);
  press("R");
  call_from(*bob);
  EXPECT_EQ(picture(), "remote ---");
  network.expect_no(Method::Invite);
}

TEST_F(Pots, Call11_AFullLineStillReaches112) {
  ASSERT_TRUE(gateway->add_port(second_port, {.lines = {user->line}}));
  consult_carol();
  press("R3");
  call_from(*dave);
  EXPECT_FALSE(second_port.ringing);
  set_hook(second_port, true);
  press("0305550199#", &second_port);
  EXPECT_EQ(second_port.sound, Sound::Congestion);
  press("R112", &second_port);
  EXPECT_EQ(network.expect(Method::Invite, 10ms).uri(), uri_of_keys("112"));
}

TEST(Codes, Svc1_EveryNetworkCodeIsSentAsDialledWithItsLastHash) {
  for (const auto& [profile, codes] : {std::pair{tr114::telekom(), telekom_network_codes},
                                       {tr114::netcologne(), netcologne_network_codes}}) {
    Home home(profile);
    for (const std::string& code : codes) EXPECT_EQ(dialled(home, code).uri(), uri_of_keys(code));
    EXPECT_EQ(dialled(home, "0305550199#").uri(), uri_of_keys("0305550199"));
  }
}

TEST_F(Pots, Svc7_TheHashOfAPrivacyPrefixDoesNotEndDialling) {
  const auto restricted = dialled(*this, "*31#0305550199#");
  EXPECT_EQ(restricted.uri(), uri_of_keys("*31#0305550199"));
  EXPECT_EQ(restricted.header("Privacy"), "id;header;user");
  const auto presented = dialled(*this, "#31#0305550199", 4s);
  EXPECT_EQ(presented.uri(), uri_of_keys("#31#0305550199"));
  EXPECT_EQ(presented.header("Privacy"), "none");
  EXPECT_EQ(dialled(*this, "08#").uri(), uri_of_keys("08"));
  Home cologne(tr114::netcologne());
  EXPECT_EQ(dialled(cologne, "*31*0305550199#").uri(), uri_of_keys("*31*0305550199"));
}

TEST_F(Pots, Svc11_CompletionCodesAreKeyedIntoTheAnnouncement) {
  lift();
  press("0305550199#");
  testkit::Leg(network.expect(Method::Invite))
      .reply(183, {.headers = "P-Early-Media: sendrecv", .body = offer_sdp()});
  settle();
  press("*37#*38#*36#");
  EXPECT_EQ(user->engine.slots.begin()->second.digits, "*37#*38#*36#");
  network.expect_no(Method::Invite);
}

TEST(Codes, Svc2_CallWaitingCodesAreAcknowledgedAndNeverSent) {
  struct Step {
    const char* keys;
    Sound sound;
    bool first_line;
    bool second_line;
  };
  for (const auto& profile : {tr114::telekom(), tr114::netcologne()}) {
    Home home(profile);
    const auto second = home.add_line(*home.user, "+49305550177");
    for (const Step& step : {Step{"*#43#", Sound::Ack, true, true},
                             {"#43#", Sound::Ack, false, true},
                             {"*#43#", Sound::Congestion, false, true},
                             {"*43#", Sound::Ack, true, true},
                             {"#43*0#", Sound::Ack, false, false},
                             {"*43*0#", Sound::Ack, true, true}}) {
      home.lift();
      home.press(step.keys);
      EXPECT_EQ(home.port.sound, step.sound) << step.keys;
      EXPECT_EQ(home.user->agent->service_status(home.user->line)->call_waiting, step.first_line)
          << step.keys;
      EXPECT_EQ(home.user->agent->service_status(second)->call_waiting, step.second_line) << step.keys;
      home.network.expect_no(Method::Invite);
      home.hang_up();
    }
  }
}

TEST_F(Pots, Svc2_WithTheSwitchOffASecondCallerGetsBusy) {
  ASSERT_TRUE(user->agent->set_call_waiting(user->line, false));
  talk_to_bob();
  const CallId call = call_from(*carol);
  EXPECT_EQ(carol->ends[call].status, 486);
  EXPECT_EQ(picture(), "remote A--");
}

TEST_F(Pots, Svc2_TheWaitingBodyNeverRingsAnIdlePort) {
  ASSERT_TRUE(gateway->add_port(second_port, {.lines = {user->line}}));
  talk_to_bob();
  network.call(user->number, marked_as_waiting()).expect(180);
  settle();
  EXPECT_EQ(port.sound, Sound::CallWaiting);
  EXPECT_FALSE(second_port.ringing);
}

TEST_F(Pots, Svc2_NoCallWaitsWhileAFaxIsHeard) {
  talk_to_bob();
  const auto& slot = user->engine.slots.begin()->second;
  slot.interrupt(rtp::VoiceBandDataChanged{true});
  settle();
  const CallId refused = call_from(*carol);
  EXPECT_EQ(carol->ends[refused].status, 486);
  slot.interrupt(rtp::VoiceBandDataChanged{false});
  settle();
  call_from(*carol);
  EXPECT_EQ(picture(), "call_waiting Au-");
}

TEST(DialTone, Svc10_TheNetworkChoosesIt) {
  for (const auto& profile : {tr114::telekom(), tr114::netcologne()}) {
    Home home(profile);
    for (const auto& [pattern, sound] :
         {std::pair{"special-condition-tone", Sound::SpecialDial}, {"standard-dial-tone", Sound::Dial}}) {
      home.network.request(Method::Notify, home.user->number, Home::dial_tone_notice(pattern)).expect(200);
      home.lift();
      EXPECT_EQ(home.port.sound, sound);
      home.hang_up();
    }
  }
}

TEST_F(Pots, ATimeThatCannotWorkIsRefusedByName) {
  const auto cause = [&](const device::PotsTiming& timing) {
    const auto added = gateway->add_port(second_port, {.lines = {user->line}, .timing = timing});
    return added ? "" : added.error().cause;
  };
  EXPECT_EQ(cause({.pulse_gap = 0ms}), "pulse_gap must be above zero");
  EXPECT_EQ(cause({.interdigit = -1ms}), "interdigit must be above zero");
  EXPECT_EQ(cause({.longest_flash = 100ms}), "longest_flash must be at least shortest_flash");
}

TEST_F(Pots, Svc5_HangingUpDoesNotDisturbATransfer) {
  consult_carol();
  port.input->flash();
  port.input->key('4');
  hang_up();
  simulation.run_for(1s);
  EXPECT_EQ(picture(), "silence AA-");
  EXPECT_TRUE(user->agent->calls().empty());
}

/// The first party is scripted.
struct Scripted : Pots {
  Scripted() {
    lift();
    press("0305550199#");
    far = testkit::Leg(network.expect(Method::Invite));
    far.reply(200, {.body = offer_sdp()}).expect(Method::Ack);
    settle();
  }
  void accept_change(const std::string& direction) {
    far.expect(Method::Invite).reply(200, {.body = offer_sdp() + "a=" + direction + "\n"});
    settle();
  }
  void consult() {
    press("R" + carol->number + "#");
    accept_change("recvonly");
    answer(*carol);
  }
  void refuse_change() {
    far.expect(Method::Invite).reply(488);
    settle();
  }
  /// The picture after the short congestion tone.
  std::string after_refusal() {
    EXPECT_EQ(port.sound, Sound::Congestion);
    simulation.run_for(1500ms);
    return picture();
  }

  testkit::Leg far;
};

TEST_F(Scripted, Svc5_AFailedTransferGivesTheCallsBackOrRings) {
  consult();
  press("R4");
  far.expect(Method::Refer).reply(403);
  settle();
  EXPECT_EQ(after_refusal(), "remote -A-");
  EXPECT_EQ(errors, 1);
  press("R4");
  hang_up();
  far.expect(Method::Refer).reply(403);
  settle();
  EXPECT_EQ(picture(), "bell ---");
}

TEST_F(Scripted, Svc5_AfterTogglingTheReferStillGoesToTheOriginalCall) {
  consult();
  press("R2");
  accept_change("sendrecv");
  press("R4");
  const auto refer = far.expect(Method::Refer).reply(403);
  EXPECT_NE(refer.header("Refer-To").find(carol->number), std::string::npos);
  settle();
  EXPECT_EQ(after_refusal(), "remote -h-");
  EXPECT_EQ(user->heard(), std::vector{user->agent->calls().front()});
}

TEST_F(Scripted, Svc5_WhileATransferIsUnderWayNoInputLosesACall) {
  consult();
  press("R4");
  far.expect(Method::Refer).reply(202);
  press("R0R1R2R3R4");
  const CallId third = call_from(*dave);
  EXPECT_EQ(dave->ends[third].status, 486);
  EXPECT_EQ(picture(), "silence -A-");
  leave(*carol);
  ASSERT_TRUE(simulation.run_until([&] { return port.sound != Sound::Silence; }, 33s));
  accept_change("sendrecv");
  EXPECT_EQ(after_refusal(), "remote ---");
  EXPECT_EQ(user->heard().size(), 1U);
}

TEST_F(Scripted, Svc3_ACallThatCannotBeResumedIsHeldAgainAndRingsBack) {
  press("R");
  accept_change("recvonly");
  press("R2");
  refuse_change();
  EXPECT_EQ(port.sound, Sound::Congestion);
  hang_up();
  EXPECT_TRUE(port.ringing);
  lift();
  accept_change("sendrecv");
  EXPECT_EQ(port.sound, Sound::Remote);
  EXPECT_EQ(user->heard().size(), 1U);
}

TEST_F(Scripted, Svc4_APartyThatRefusesTheConferenceStaysHeld) {
  consult();
  press("R3");
  refuse_change();
  EXPECT_EQ(after_refusal(), "remote -A-");
  hang_up();
  EXPECT_EQ(picture(), "bell ---");
}

TEST(Transfer, Svc5_NetCologneHasNone) {
  Home home(tr114::netcologne());
  home.consult_carol();
  home.press("R4");
  EXPECT_EQ(home.picture(), "congestion hA-");
  EXPECT_EQ(home.errors, 1);
}

TEST(Transfer, Svc5_APortFollowsAReferIfThatIsSwitchedOn) {
  auto profile = tr114::telekom();
  profile.features.incoming_refer = true;
  Home home(profile);
  home.talk_to_bob();
  const CallId second = home.bob->dial(home.carol->number);
  home.answer(*home.carol);
  ASSERT_TRUE(home.bob->agent->transfer(home.bob->offers.at(0).call, second));
  home.simulation.run_for(1s);
  EXPECT_EQ(home.picture(), "remote -A-");
  EXPECT_EQ(home.user->heard().size(), 1U);
  home.hang_up();
  EXPECT_EQ(home.picture(), "silence ---");
}

/// One letter an input: `^` off hook, `_` on hook, `B`, `C` or `D` calls, `b`, `c` or `d` leaves, `>` dials
/// bob,
/// `)` dials carol, `!` they answer, `.` 10 s, `:` 70 s. All else is a key, and `R` the flash.
void act(Home& home, char input) {
  Party* const parties[] = {home.bob, home.carol, home.dave};
  if (input == '^' || input == '_') return home.set_hook(home.port, input == '^');
  if (input == '.' || input == ':') return home.simulation.run_for(input == '.' ? 10s : 70s);
  if (input >= 'b' && input <= 'd') return home.leave(*parties[input - 'b']);
  if (input >= 'B' && input <= 'D') {
    if (Party& party = *parties[input - 'B']; party.agent->calls().empty()) home.call_from(party);
  } else if (input == '!') {
    for (Party* party : parties) {
      if (!party->offers.empty()) (void)party->agent->answer(party->offers.back().call);
    }
    home.settle();
  } else if (home.port.off_hook) {
    home.press(input == '>'   ? home.bob->number + "#"
               : input == ')' ? home.carol->number + "#"
                              : std::string(1, input));
    // A call can be cancelled only after its 100 Trying.
    if (input == '>' || input == ')') home.simulation.run_for(300ms);
  }
}

TEST(Machine, Svc3_EverySituationHasItsResultForEveryInput) {
  const char* const inputs[] = {"^", "_", "R0", "R1", "R2", "R3", "R4", "R9", "R.", "b", "c", "D", ":"};
  // The sounds: S silence, D dial, X special dial, T talk (remote), C congestion, W waiting, K ack, B bell.
  // In lower case, the short congestion tone of a refusal comes first.
  // clang-format off
  const std::pair<const char*, const char*> rows[] = {
    //                       ^    _    R0   R1   R2   R3   R4   R9   R.   b    c    D    :
    /* idle       */ {"",        "D--- S--- S--- S--- S--- S--- S--- S--- S--- S--- S--- B--u S---"},
    /* ringing    */ {"B",       "TA-- Bu-- Bu-- Bu-- Bu-- Bu-- Bu-- Bu-- Bu-- S--- Bu-- Bu-- Bu--"},
    /* dial tone  */ {"^",       "D--- S--- S--- S--- S--- S--- S--- S--- D--- D--- D--- D--- C---"},
    /* calling    */ {"^>",      "Su-- S--- Su-- Su-- Su-- Su-- Su-- Su-- Su-- U--- Su-- Su-- Su--"},
    /* talking    */ {"B^",      "TA-- S--- Sh-- Sh-- Sh-- Sh-- Sh-- Sh-- Xh-- C--- TA-- WA-u TA--"},
    /* finished   */ {"B^b",     "C--- S--- S--- S--- S--- S--- S--- S--- D--- C--- C--- C--- S---"},
    /* waiting    */ {"B^C",     "WAu- B-u- TA-- T-A- ThA- wAu- wAu- wAu- WAu- C-u- TA-- WAu- WAu-"},
    /* left waiting */ {"B^Cb",  "C-u- B-u- C--- T-A- T-A- C-u- C-u- C-u- C-u- C-u- C--- C-u- S-u-"},
    /* holding    */ {"B^R",     "Xh-- Bh-- C--- TA-- TA-- tA-- tA-- tA-- TA-- X--- Xh-- Xh-- Ch--"},
    /* consulting */ {"B^R)",    "Shu- Bh-- S-u- TA-- TA-- shu- shu- shu- Shu- S-u- Uh-- Shu- Shu-"},
    /* two calls  */ {"B^R)!",   "ThA- Bh-- T-A- TA-- TAh- TAA- KAA- thA- ThA- T-A- Ch-- WhAu ThA-"},
    /* and a third */ {"B^R)!D", "WhAu Bh-u ThA- Th-A whAu WAAu KAAu whAu WhAu W-Au Ch-u WhAu WhAu"},
    /* conference */ {"B^R)!R3", "TAA- S--- tAA- tAA- ThA- TAA- tAA- tAA- TAA- T-A- TA-- WAAu TAA-"},
    /* left holding */ {"B^R)!c", "Ch-- Bh-- C--- TA-- TA-- tA-- tA-- tA-- TA-- C--- Ch-- Ch-- Sh--"},
    /* command    */ {"B^R)!R",  "XhA- Bh-- ThA- ThA- ThA- ThA- ThA- ThA- ThA- X-A- Xh-- XhA- ThA-"},
    /* recalling  */ {"B^R_",    "TA-- Bh-- Bh-- Bh-- Bh-- Bh-- Bh-- Bh-- Bh-- S--- Bh-- Bh-- S---"},
  };
  // clang-format on
  const std::map<char, std::string> sounds = {
      {'S', "silence"}, {'D', "dial"},         {'X', "special_dial"}, {'T', "remote"}, {'C', "congestion"},
      {'U', "busy"},    {'W', "call_waiting"}, {'K', "ack"},          {'B', "bell"}};
  Home home;
  for (const auto& [situation, results] : rows) {
    for (std::size_t column = 0; column < std::size(inputs); ++column) {
      for (const char input : std::string(situation) + inputs[column]) act(home, input);
      const std::string wanted(results + 5 * column, 4);
      const auto sound = static_cast<char>(std::toupper(wanted[0]));
      if (sound != wanted[0]) {
        EXPECT_EQ(home.port.sound, Sound::Congestion) << situation << " then " << inputs[column];
        home.simulation.run_for(1500ms);
      }
      EXPECT_EQ(home.picture(), sounds.at(sound) + " " + wanted.substr(1))
          << situation << " then " << inputs[column];
      for (const char input : std::string_view("bcd_")) act(home, input);
      ASSERT_EQ(home.picture(), "silence ---");
      home.network.forget();
    }
  }
}

TEST(Machine, Svc3_RandomInputNeverLeavesACallThatNobodyCanHearOrEnd) {
  const std::string_view moves[] = {"^", "^", "_", "R", "R0", "R1", "R2", "R2", "R3",  "R4", "R4_", "5", "#",
                                    "B", "C", "D", "b", "c",  "d",  ">",  "R)", "R)!", "!",  ".",   ":"};
  for (unsigned seed = 1; seed <= 8; ++seed) {
    Home home(seed % 4 != 0 ? tr114::telekom() : tr114::netcologne(), seed);
    std::mt19937 random(seed);
    for (int round = 0; round < 15; ++round) {
      std::string history;
      for (int step = 0; step < 25; ++step) {
        for (const char input : moves[random() % std::size(moves)]) {
          history += input;
          act(home, input);
        }
        const auto active = [&] {
          const auto calls = home.user->agent->calls();
          return std::count_if(calls.begin(), calls.end(),
                               [&](CallId call) { return home.user->state(call) == CallState::Active; });
        };
        const Sound sound = home.port.sound;
        if (!home.port.off_hook) {
          // A transfer to a party that is gone may still be under way.
          if (history.ends_with("4_")) home.simulation.run_for(40s);
          ASSERT_EQ(home.port.ringing, !home.user->agent->calls().empty()) << history;
          ASSERT_EQ(sound, Sound::Silence) << history;
        } else if (sound == Sound::Remote || sound == Sound::CallWaiting) {
          ASSERT_EQ(std::ssize(home.user->heard()), active()) << history;
          ASSERT_GE(active(), 1) << history;
        } else if (sound != Sound::SpecialDial) {
          // Outside a flash command, only a transfer may keep a call unheard, and only until its time limit.
          if (std::ssize(home.user->heard()) != active()) home.simulation.run_for(40s);
          ASSERT_EQ(std::ssize(home.user->heard()), active()) << history;
        }
      }
      // The hook alone ends whatever is left.
      for (const char input : std::string_view("_^_^_^_.")) act(home, input);
      ASSERT_TRUE(home.user->agent->calls().empty()) << history;
      for (const char input : std::string_view("bcd")) act(home, input);
      ASSERT_EQ(home.picture(), "silence ---") << history;
    }
  }
}

}  // namespace
}  // namespace gm::test
