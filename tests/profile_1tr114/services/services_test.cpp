// The services as a phone with menus uses them.
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <filesystem>
#include <fstream>
#include <set>

#include "support/party.hpp"
#include "support/service_codes.hpp"

namespace gm::test {
namespace {

using namespace tr114;
using sip::Method;
using testkit::Leg;

class Services : public testing::Test, public Exchange {
 protected:
  ~Services() override {
    parties.clear();
    std::filesystem::remove_all(folder);
  }

  /// A call from `party` that the script answers.
  std::pair<CallId, Leg> call_out(Party& party, const std::string& number = "0305550199") {
    const CallId call = party.dial(number);
    Leg far(network.expect(Method::Invite));
    far.reply(200, {.body = offer_sdp()}).expect(Method::Ack);
    settle();
    return {call, far};
  }

  void open_store() {
    std::filesystem::create_directories(folder);
    log.set_sink([this](LogLevel, std::string_view, std::string_view text) { logged += text; });
    store = open_state_file(path, log).value();
    config.store = store.get();
  }

  const std::string folder = testing::TempDir() + "gm-services-" + std::to_string(::getpid());
  const std::string path = folder + "/state";
  Log log;
  std::string logged;
  std::unique_ptr<StateStore> store;
};

TEST(ServiceCodes, Svc1_TypedRequestsMakeEveryCodeOfTheTextsAndNoOther) {
  for (const auto& [profile, wanted] :
       {std::pair{telekom(), telekom_network_codes}, {netcologne(), netcologne_network_codes}}) {
    std::multiset<std::string> made;
    for (const ServiceCode& code : profile.services.codes) {
      const auto has = [&](char letter) { return code.pattern.find(letter) != std::string_view::npos; };
      const auto keys = service_keys(
          profile.services, {code.service, code.action, has('P') ? "1234" : "", has('Q') ? "9876" : "",
                             has('N') ? "0305550123" : "", has('C') ? "0305550123" : "",
                             has('T') ? std::optional(25s) : std::nullopt, has('A')});
      ASSERT_TRUE(keys) << code.pattern;
      if (keys->place == ServicePlace::Network) made.insert(keys->keys);
    }
    EXPECT_EQ(made, std::multiset(wanted.begin(), wanted.end()));
  }
}

TEST(ServiceCodes, Svc1_ABadRequestIsRefusedWithoutRepeatingItsPin) {
  const ServiceRules rules = telekom().services;
  for (const ServiceRequest& request : {ServiceRequest{.service = Service::BarIncoming},
                                        {.service = Service::BarIncoming, .pin = "4711*0"},
                                        {.service = Service::ForwardAlways, .pin = "4711"},
                                        {.service = Service::ForwardAlways, .number = "+"},
                                        {.service = Service::ForwardOnNoReply, .delay = 61s}}) {
    const auto keys = service_keys(rules, request);
    ASSERT_FALSE(keys);
    EXPECT_EQ(keys.error().code, Errc::InvalidArgument);
    EXPECT_EQ(keys.error().cause.find("4711"), std::string::npos);
  }
  EXPECT_EQ(service_keys(netcologne().services, {Service::BarIncoming}).error().code, Errc::Unsupported);
}

TEST(ServiceCodes, Svc1_PinsAreHiddenAndNumbersAreNot) {
  const Profile profile = telekom();
  for (const char* keys :
       {"0305550199", "*31#0305550199", "#31#112", "*21*0305550199#", "*43#", "*", "#31#", ""})
    EXPECT_EQ(hide_pins(profile, keys), keys);
  const std::pair<const char*, const char*> cases[] = {{"*339*1234*0301#", "*339*XXXX*0301#"},
                                                       {"*99*1234*9876*9876#", "*99*XXXX*XXXX*XXXX#"},
                                                       {"*31#*335*1234*0#", "*31#*335*XXXX*0#"},
                                                       {"*335*12", "*335*XX"},
                                                       {"*3351234#", "*335XXXX#"},
                                                       {" *77* 1234#5", " *77* XXXX#X"},
                                                       {"sip:*32*1234%23@a.test", "sip:*32*XXXX%23@a.test"}};
  for (const auto& [keys, shown] : cases) EXPECT_EQ(hide_pins(profile, keys), shown);
}

TEST_F(Services, Svc1_ATypedRequestGoesOutAsAnInvite) {
  Party& user = add_party();
  ASSERT_TRUE(user.agent->request_service(
      user.line,
      {.service = Service::ForwardSelectedOnNoReply, .number = "+49301", .caller = "0402", .delay = 5s}));
  EXPECT_EQ(network.expect(Method::Invite).uri(), "sip:*213*0049301*0402*5%23@ims.test;user=phone");
}

TEST_F(Services, Svc2_ACallWaitingCodeThatIsDialledAsANumberIsNeverSent) {
  Party& user = add_party();
  for (const char* keys :
       {"*43#", "#43#", "*#43#", "*43*0#", "#43*0#", "sip:*43%23@ims.test;user=phone", "*43", "#43", "*#43",
        "*43*", "*43*0", "*43*1#", "* 43", "*31#*43#", "tel:*43;phone-context=ims.test"}) {
    const auto call = user.agent->dial(user.line, keys);
    ASSERT_FALSE(call) << keys;
    EXPECT_EQ(call.error().code, Errc::Forbidden) << keys;
  }
  network.expect_no(Method::Invite);
}

TEST_F(Services, Svc11_CompletionIsKeyedIntoTheAnnouncement) {
  Party& user = add_party();
  const CallId call = user.dial("0305550199");
  Leg(network.expect(Method::Invite)).reply(183, {.headers = "P-Early-Media: sendrecv", .body = offer_sdp()});
  settle();
  EXPECT_FALSE(user.agent->request_service(user.line, {Service::CompletionOnBusy}));
  for (const Service service :
       {Service::CompletionOnBusy, Service::CompletionOnNoReply, Service::CompletionWhenOffline}) {
    EXPECT_TRUE(user.agent->request_service(user.line, {.service = service, .call = call}));
  }
  EXPECT_EQ(user.engine.slots.begin()->second.digits, "*37#*38#*36#");
  network.expect_no(Method::Invite);
}

TEST_F(Services, Svc2_TheSwitchSurvivesARestartForItsLineAlone) {
  open_store();
  Party& user = add_party();
  EXPECT_TRUE(user.agent->service_status(user.line)->call_waiting);
  ASSERT_TRUE(user.agent->request_service(user.line, {Service::CallWaiting, ServiceAction::Deactivate}));
  settle();
  EXPECT_EQ(user.services, (std::vector<ServiceStatus>{{user.line, false}}));
  user.agent.reset();
  open_store();
  start(user, next_host(), user.engine);
  EXPECT_FALSE(user.agent->service_status(user.line)->call_waiting);
  EXPECT_TRUE(user.agent->service_status(add_line(user, "+49305550177"))->call_waiting);
}

TEST_F(Services, Svc2_AKillDuringTheWriteLeavesTheOldOrTheNewValue) {
  open_store();
  Party& user = add_party();
  ASSERT_TRUE(user.agent->set_call_waiting(user.line, false));
  for (unsigned round = 0; round < 40; ++round) {
    int started[2];
    ASSERT_EQ(::pipe(started), 0);
    const pid_t child = ::fork();
    ASSERT_GE(child, 0);
    if (child == 0) {
      for (int turn = 0; turn < 100'000 && user.agent->set_call_waiting(user.line, turn % 2 == 0); ++turn) {
        if (turn == 0) ::close(started[1]);
      }
      ::_exit(1);
    }
    ::close(started[1]);
    char nothing = 0;
    EXPECT_EQ(::read(started[0], &nothing, 1), 0);
    ::close(started[0]);
    ::usleep(round * 50);
    ::kill(child, SIGKILL);
    int status = 0;
    ::waitpid(child, &status, 0);
    EXPECT_TRUE(WIFSIGNALED(status));
    const auto value = open_state_file(path, log).value()->get("call-waiting/" + user.number);
    EXPECT_TRUE(value == "on" || value == "off");
  }
  EXPECT_EQ(logged, "");
}

TEST_F(Services, Svc2_ADamagedStateFileIsSetAsideAndTheLineRegisters) {
  open_store();
  std::ofstream(path) << "gmstack-state 1\ncall-waiting/+49305550100=of";
  open_store();
  Party& user = add_party();
  EXPECT_NE(logged.find("damaged"), std::string::npos);
  EXPECT_TRUE(std::filesystem::exists(path + ".damaged"));
  EXPECT_TRUE(user.agent->is_registered(user.line));
  EXPECT_TRUE(user.agent->service_status(user.line)->call_waiting);

  std::filesystem::remove_all(folder);
  EXPECT_FALSE(user.agent->set_call_waiting(user.line, false));
  EXPECT_TRUE(user.agent->service_status(user.line)->call_waiting);
}

TEST_F(Services, Svc2_TwoActiveAndTwoWaitingButNeverInTheWayOf112) {
  Party& user = add_party();
  const CallId first = call_out(user).first;
  call_out(user);
  EXPECT_EQ(user.agent->dial(user.line, "0305550198").error().code, Errc::LimitExceeded);
  for (int count = 0; count < 2; ++count) network.call(user.number, {.body = offer_sdp()});
  network.call(user.number, {.body = offer_sdp()}).expect(486);
  ASSERT_EQ(user.offers.size(), 2U);
  EXPECT_TRUE(user.offers[0].waiting);
  EXPECT_EQ(user.agent->answer(user.offers[0].call).error().code, Errc::LimitExceeded);

  ASSERT_TRUE(user.agent->hold(first));
  network.expect(Method::Invite);
  EXPECT_TRUE(user.agent->answer(user.offers[0].call));
  EXPECT_EQ(user.agent->resume(first).error().code, Errc::LimitExceeded);
  EXPECT_TRUE(user.agent->dial(user.line, "112"));
  EXPECT_EQ(network.expect(Method::Invite).uri(), uri_of_keys("112"));
}

TEST_F(Services, Svc2_TheLimitCanHoldForTheWholeDevice) {
  for (const bool whole_device : {false, true}) {
    config.profile.services.limit_whole_device = whole_device;
    Party& user = add_party();
    const LineId other = add_line(user, whole_device ? "+49305550177" : "+49305550178");
    call_out(user);
    call_out(user);
    EXPECT_EQ(user.agent->dial(other, "0305550198").has_value(), !whole_device);
    if (whole_device) {
      EXPECT_TRUE(user.agent->dial(other, "112"));
    }
    network.expect(Method::Invite).reply(486);
    network.expect(Method::Ack);
  }
}

TEST_F(Services, Svc2_TheWaitingBodyNeedsACallAndTheSwitch) {
  Party& user = add_party();
  network.call(user.number, marked_as_waiting()).expect(486);
  call_out(user);
  Leg waiting = network.call(user.number, marked_as_waiting());
  settle();
  ASSERT_EQ(user.offers.size(), 1U);
  EXPECT_TRUE(user.offers[0].waiting);
  ASSERT_TRUE(user.agent->ring(user.offers[0].call, {.waiting = true}));
  EXPECT_EQ(waiting.expect(180).header("Alert-Info"), "<urn:alert:service:call-waiting>");
  ASSERT_TRUE(user.agent->set_call_waiting(user.line, false));
  network.call(user.number, marked_as_waiting()).expect(486);
}

TEST_F(Services, Svc5_TheReferNamesTheSecondDialogAndByeFollowsSuccess) {
  Party& user = add_party();
  auto [first, transferee] = call_out(user);
  const CallId second = user.dial("0305550198");
  const auto consultation = network.expect(Method::Invite);
  const std::string session_id = consultation.header("Session-ID");
  Leg target(consultation);
  target.reply(200, {.body = offer_sdp()}).expect(Method::Ack);
  settle();
  ASSERT_TRUE(user.agent->transfer(first, second));
  EXPECT_FALSE(user.agent->transfer(second, first));
  const auto refer = transferee.expect(Method::Refer).reply(202);
  EXPECT_EQ(sip::unescape(refer.header("Refer-To")),
            "<sip:0305550198@ims.test;user=phone?Replaces=" + target.call_id() + ";to-tag=" + target.tag() +
                ";from-tag=" + target.device_tag() + "&Require=replaces&Session-ID=" + session_id + ">");
  EXPECT_EQ(refer.header("Referred-By"), "<sip:+49305550100@ims.test;user=phone>");
  EXPECT_EQ(refer.header("Session-ID").size(), 32U);

  transferee
      .send(Method::Notify, {"Event: refer\nSubscription-State: active;expires=60", "SIP/2.0 100 Trying\r\n",
                             "message/sipfrag"})
      .expect(200);
  network.expect_no(Method::Bye);
  transferee
      .send(Method::Notify,
            {"Event: refer\nSubscription-State: terminated", "SIP/2.0 200 OK\r\n", "message/sipfrag"})
      .expect(200);
  transferee.expect(Method::Bye).reply(200);
  network.expect_after(4s, Method::Bye).reply(200);
  settle();
  EXPECT_TRUE(user.transfers.at(0).succeeded());
  EXPECT_EQ(user.ends[first].cause, EndCause::Transferred);
  EXPECT_TRUE(user.agent->calls().empty());
}

TEST_F(Services, Svc5_ACallerWithATelUriIsNamedByASipUri) {
  Party& user = add_party();
  auto [first, transferee] = call_out(user);
  Leg target = network.call(user.number, {"P-Asserted-Identity: <tel:+49405550123>", offer_sdp()});
  const CallId second = answer(user);
  target.expect(200);
  target.ack();
  ASSERT_TRUE(user.agent->transfer(first, second));
  EXPECT_TRUE(transferee.expect(Method::Refer)
                  .header("Refer-To")
                  .starts_with("<sip:+49405550123@ims.test;user=phone?Replaces="));
}

TEST_F(Services, Svc5_ATransferWithoutAResultLeavesBothCalls) {
  Party& user = add_party();
  auto [first, transferee] = call_out(user);
  ASSERT_TRUE(user.agent->transfer(first, call_out(user).first));
  transferee.expect(Method::Refer).reply(202);
  simulation.run_for(100s);
  ASSERT_EQ(user.transfers.size(), 1U);
  EXPECT_EQ(user.transfers[0].status, 408);
  EXPECT_EQ(user.agent->calls().size(), 2U);
}

TEST_F(Services, Svc5_AReferIsRefusedUnlessSwitchedOnAndNeverDialsAServiceCode) {
  call_out(add_party())
      .second.send(Method::Refer, {"Refer-To: <sip:0305550198@ims.test;user=phone>"})
      .expect(405);
  config.profile.features.incoming_refer = true;
  Party& user = add_party();
  auto [call, far] = call_out(user);
  far.send(Method::Refer, {"Refer-To: <sip:*21*0900%23@ims.test;user=phone>"}).expect(403);
  network.expect_no(Method::Invite);
  EXPECT_EQ(user.state(call), CallState::Active);
}

TEST_F(Services, Svc5_ThreeAgentsCompleteATransfer) {
  config.profile.features.incoming_refer = true;
  Party &alice = add_party(), &bob = add_party(), &carol = add_party();
  const CallId first = alice.dial(bob.number);
  answer(bob);
  ASSERT_TRUE(alice.agent->hold(first));
  const CallId second = alice.dial(carol.number);
  const CallId carols = answer(carol);
  ASSERT_TRUE(alice.agent->transfer(first, second));
  simulation.run_for(1s);

  EXPECT_TRUE(alice.transfers.at(0).succeeded());
  EXPECT_TRUE(alice.agent->calls().empty());
  EXPECT_EQ(bob.agent->calls(), std::vector{bob.referrals.at(0).successor});
  EXPECT_EQ(bob.heard(), bob.agent->calls());
  EXPECT_EQ(carol.heard(), std::vector{carols});
  EXPECT_EQ(carol.agent->call_status(carols)->remote.number, bob.number);
  EXPECT_EQ(carol.offers.size(), 1U);
  EXPECT_EQ(carol.engine.slots.size(), 1U);
}

TEST_F(Services, Svc5_AReplacesThatFailsLeavesTheCallAlone) {
  Party& user = add_party();
  auto [call, far] = call_out(user);
  const std::string replaces = "Replaces: " + far.call_id() + ";to-tag=" + far.device_tag() + ";from-tag=";
  network.call(user.number, {replaces + "other", offer_sdp()}).expect(481);
  std::string gsm = offer_sdp();
  gsm[gsm.size() - 2] = '3';
  network.call(user.number, {replaces + far.tag(), gsm}).expect(488);
  EXPECT_EQ(user.heard(), std::vector{call});
  network.expect_no(Method::Bye);
  network.call(user.number, {replaces + far.tag(), offer_sdp()}).expect(200);
  far.expect(Method::Bye);
  EXPECT_EQ(user.heard(), std::vector{call});
  EXPECT_TRUE(user.ends.empty());
}

testkit::Content advice(const std::string& inner) {
  return {.body = "<aoc xmlns='http://uri.etsi.org/ngn/params/xml/simservs/aoc'>" + inner + "</aoc>",
          .type = "application/vnd.etsi.aoc+xml"};
}

std::string euros(const std::string& amount) {
  return "<currency-id>EUR</currency-id><currency-amount>" + amount + "</currency-amount>";
}

std::string recorded(const std::string& amount) {
  return "<recorded-charges><recorded-currency-units>" + euros(amount) +
         "</recorded-currency-units></recorded-charges>";
}

TEST_F(Services, Svc9_ChargesComeForTheirCallFromRingingToTheAnswerToBye) {
  Party& user = add_party();
  auto [other, other_far] = call_out(user);
  const CallId call = user.dial("0305550198");
  Leg far(network.expect(Method::Invite));
  far.reply_reliably(180,
                     advice("<aoc-s><charged-items><basic><price-time>" + euros("0.029") +
                            "<length-time-unit><time-unit>6</time-unit><scale>ten-seconds</scale></"
                            "length-time-unit></price-time></basic>"
                            "<communication-setup><flat-rate>" +
                            euros("0.10") + "</flat-rate></communication-setup></charged-items></aoc-s>"));
  far.expect(Method::Prack).reply(200);
  far.reply(200, {.body = offer_sdp()}).expect(Method::Ack);
  far.send(Method::Info,
           advice("<aoc-d><charging-info>subtotal</charging-info>" + recorded("0.129") + "</aoc-d>"))
      .expect(200);
  far.send(Method::Info, advice("<aoc-d>" + recorded("1e3") + "</aoc-d>")).expect(200);
  far.send(Method::Info, advice("<aoc-d>")).expect(200);
  ASSERT_TRUE(user.agent->hang_up(call));
  far.expect(Method::Bye).reply(200, advice("<aoc-e>" + recorded("12345678901.158") + "</aoc-e>"));
  other_far.send(Method::Bye, advice("<aoc-e><recorded-charges><free-charge/></recorded-charges></aoc-e>"))
      .expect(200);
  settle();

  const std::vector<ChargeEvent>& seen = user.charges;
  ASSERT_EQ(seen.size(), 5U);
  ASSERT_EQ(seen[0].tariffs.size(), 2U);
  EXPECT_EQ(seen[0].tariffs[0].price, (Money{{29, 3}, "EUR"}));
  EXPECT_EQ(seen[0].tariffs[0].unit, 60s);
  EXPECT_EQ(seen[0].tariffs[1].rate, Tariff::Rate::Flat);
  EXPECT_EQ(seen[1].charged, (Money{{129, 3}, "EUR"}));
  EXPECT_FALSE(seen[1].total);
  EXPECT_FALSE(seen[2].charged);
  EXPECT_EQ(seen[3].call, call);
  EXPECT_EQ(seen[3].kind, ChargeEvent::Kind::Final);
  EXPECT_EQ(to_string(seen[3].charged.value().amount), "12345678901.158");
  EXPECT_EQ(seen[4].call, other);
  EXPECT_EQ(seen[4].charged, Money{});
}

TEST_F(Services, Svc9_ATariffComesBesideTheAnswerOrInInfoAndChargesSoFarInBye) {
  const auto flat = [](const std::string& amount) {
    return advice("<aoc-s><charged-items><communication-setup><flat-rate>" + euros(amount) +
                  "</flat-rate></communication-setup></charged-items></aoc-s>");
  };
  Party& user = add_party();
  const CallId call = user.dial("0305550198");
  Leg far(network.expect(Method::Invite));
  far.reply(200, beside_sdp(flat("0.14"))).expect(Method::Ack);
  far.send(Method::Info, flat("0.42")).expect(200);
  EXPECT_EQ(user.heard(), std::vector{call});
  far.send(Method::Bye, advice("<aoc-d><charging-info>total</charging-info>" + recorded("0.56") + "</aoc-d>"))
      .expect(200);
  settle();

  ASSERT_EQ(user.charges.size(), 3U);
  EXPECT_EQ(user.charges[0].tariffs.at(0).price, (Money{{14, 2}, "EUR"}));
  EXPECT_EQ(user.charges[1].tariffs.at(0).price, (Money{{42, 2}, "EUR"}));
  EXPECT_EQ(user.charges[2].kind, ChargeEvent::Kind::Running);
  EXPECT_TRUE(user.charges[2].total);
}

TEST(Decimals, Svc9_KeepTheirDigits) {
  for (const char* text : {"0", "0.10", "-0.005", "17", "999999999999999999", "0.00000000000000001"}) {
    EXPECT_EQ(to_string(parse_decimal(text).value()), text);
  }
  for (const char* text : {"", ".", "-", "1,5", "1.2.3", "9999999999999999999"})
    EXPECT_FALSE(parse_decimal(text)) << text;
}

TEST_F(Services, Svc10_NotificationsNeedNoSubscription) {
  const testkit::Content summary{"Event: message-summary\nSubscription-State: active",
                                 "Messages-Waiting: yes\r\nVoice-Message: 2/8 (0/2)\r\n",
                                 "application/simple-message-summary"};
  Party& user = add_party();
  network.request(Method::Notify, user.number, dial_tone_notice("special-condition-tone")).expect(200);
  network.request(Method::Notify, user.number, dial_tone_notice("<")).expect(400);
  network.request(Method::Notify, user.number, summary).expect(489);
  network.request(Method::Notify, user.number, {"Event: presence\nSubscription-State: active"}).expect(481);
  EXPECT_EQ(user.services, (std::vector<ServiceStatus>{{user.line, true, DialTone::SpecialCondition}}));

  config.profile.features.message_waiting = true;
  Party& other = add_party();
  network.request(Method::Notify, other.number, summary).expect(200);
  EXPECT_EQ(other.services, (std::vector<ServiceStatus>{{other.line, true, DialTone::Standard, true, 2, 8}}));
}

}  // namespace
}  // namespace gm::test
