// What the network does to a registration (REG-8, REG-9), and what calls learn of it (CALL-11).
#include "fixture.hpp"
#include "xml/xml.hpp"

namespace gm::tr114 {
namespace {

class RegEventLine : public LineTest {
 protected:
  RegEventLine() { config.profile.registration.subscribe_reg_event = true; }

  void start_subscribed(const testkit::Content& content = {}) {
    first = start_registered(content);
    accept_subscription();
  }

  void accept_subscription() {
    subscribe = network.expect(Method::Subscribe);
    notifier = Leg(subscribe);
    notifier.reply(200, {"Expires: 7200"});
    version = 0;
    notify(registration(contact(R"(state="active" event="registered")")));
  }

  std::string contact(const std::string& attributes, std::string uri = {}, std::string instance = {}) const {
    if (uri.empty()) uri = contact_of(first);
    if (instance.empty()) instance = instance_of(first).substr(1, 45);
    return "<r:contact id=\"c\" " + attributes + "><r:uri> " + uri + " </r:uri>" +
           R"(<r:unknown-param name="+sip.instance">"&lt;)" + instance +
           "&gt;\"</r:unknown-param></r:contact>";
  }
  std::string ended(const std::string& event) const {
    return contact(R"(state="terminated" event=")" + event + "\"");
  }
  static std::string registration(const std::string& contacts, const std::string& user = number) {
    return R"(<r:registration id="r" state="active" aor="sip:)" + user + "@ims.test\">" + contacts +
           "</r:registration>";
  }

  void notify(const std::string& registrations, const std::string& state = "active;expires=7200") {
    notify_raw(R"(<r:reginfo xmlns:r="urn:ietf:params:xml:ns:reginfo" state="partial" version=")" +
                   std::to_string(version++) + "\">" + registrations + "</r:reginfo>",
               state);
  }
  void notify_raw(const std::string& body, const std::string& state = "active;expires=7200") {
    notifier.send(Method::Notify,
                  {"Event: reg\nSubscription-State: " + state, body, "application/reginfo+xml"});
    notifier.expect(200);
  }

  Received first;
  Received subscribe;
  Leg notifier;
  int version = 0;
};

TEST_F(RegEventLine, Reg8_SubscribesAlongTheServiceRouteAndRefreshesByTheSameTiming) {
  start_subscribed({"Service-Route: <sip:s.ims.test;lr>\nExpires: 86400"});
  EXPECT_EQ(subscribe.uri(), "sip:+49305550100@ims.test;user=phone");
  EXPECT_EQ(subscribe.header("Event"), "reg");
  EXPECT_EQ(subscribe.header("Expires"), "600000");
  EXPECT_EQ(subscribe.header("Accept"), "application/reginfo+xml");
  EXPECT_EQ(subscribe.header("Route"), "<sip:192.0.2.1:5060;lr>, <sip:s.ims.test;lr>");
  EXPECT_TRUE(status().subscribed);
  EXPECT_EQ(network.expect_after(6600s, Method::Subscribe)->call_id(), subscribe->call_id());
}

TEST_F(RegEventLine, Reg8_ARefusalCostsNothing) {
  start_registered();
  network.expect(Method::Subscribe).reply(489);
  for (int refresh = 0; refresh < 3; ++refresh) network.expect_after(3000s, Method::Register).reply(200);
  network.expect_no(Method::Subscribe);
  EXPECT_EQ(events.size(), 1U);
}

TEST_F(RegEventLine, Reg8_ASubscriptionThatIsIgnoredIsTriedEverMoreRarely) {
  int subscriptions = 0;
  network.on_request(
      [&](const Received& request) { return request->method() == Method::Subscribe && ++subscriptions; });
  start_registered({"Expires: 86400"});
  simulation.run_for(2h);
  EXPECT_LE(subscriptions, 15);
  EXPECT_EQ(events.size(), 1U);
}

TEST_F(RegEventLine, Reg8_ATerminatedSubscriptionIsRenewed) {
  start_subscribed();
  notify("", "terminated;reason=deactivated");
  EXPECT_NE(network.expect(Method::Subscribe)->call_id(), subscribe->call_id());
  network.expect_no(Method::Register);
}

TEST_F(RegEventLine, Reg8_AMoveTakesTheSubscriptionAlong) {
  start_subscribed();
  publish({1, 0});
  expect_at(1, 1h).reply(200);
  EXPECT_EQ(network.expect(Method::Subscribe).flow().proxy, 1U);
}

TEST_F(RegEventLine, Reg8_DeactivatedRegistersAgainAfterAFreshQuery) {
  start_subscribed();
  publish({1, 0});
  notify(registration(ended("deactivated")), "terminated;reason=noresource");
  EXPECT_EQ(last_event().cause, Cause::Deactivated);
  expect_at(1).reply(200);
  accept_subscription();
  EXPECT_TRUE(status().subscribed);
  EXPECT_EQ(status().counters.network_deregistrations, 1U);
}

TEST_F(RegEventLine, Reg8_RejectedEndsTheCallsAndStaysOff) {
  start_subscribed();
  Leg call = network.call(number, {.body = audio_sdp()});
  settle();
  ASSERT_TRUE(agent->answer(incoming.at(0).call));
  call.expect(200);
  call.ack();

  notify(registration(ended("rejected")));
  EXPECT_EQ(last_event().state, State::Unregistered);
  EXPECT_EQ(last_event().cause, Cause::Rejected);
  EXPECT_EQ(last_event().retry_in, std::nullopt);
  EXPECT_EQ(calls.back().state, CallState::Ended);
  network.expect_no(Method::Register, 48h);
  ASSERT_TRUE(agent->register_now(line));
  network.expect(Method::Register);
}

TEST_F(RegEventLine, Reg8_UnregisteredStaysOffForAsLongAsTheProfileSays) {
  config.profile.registration.stay_off_for = 6h;
  start_subscribed();
  notify(registration(ended("unregistered")));
  EXPECT_EQ(last_event().cause, Cause::Deregistered);
  network.expect_after(6h, Method::Register).reply(200);
  EXPECT_TRUE(registered());
}

TEST_F(RegEventLine, Reg8_ShortenedBringsTheRefreshForward) {
  start_subscribed();
  notify(registration(contact(R"(state="active" event="shortened" expires="120")")));
  network.expect_after(60s, Method::Register).reply(200);
  notify(registration(contact(R"(state="active" event="shortened" expires="99999999999")")));
  network.expect_after(3000s, Method::Register);
  EXPECT_EQ(events.size(), 1U);
}

TEST_F(RegEventLine, Reg8_ProbationWaitsAsTold) {
  start_subscribed();
  notify(registration(contact(R"(state="terminated" event="probation" retry-after="500")")));
  network.expect_after(500s, Method::Register);
}

TEST_F(RegEventLine, Reg8_OtherBindingsAndOldOrBrokenDocumentsChangeNothing) {
  start_subscribed();
  const std::string gone = R"(state="terminated" event="unregistered")";
  notify(registration(contact(gone, "", "urn:uuid:another-device")));
  notify(registration(contact(gone, "sip:+49305550100@192.0.2.99")));
  notify(registration(ended("rejected"), "+49305550177"));
  notify(registration(ended("unregistered") + contact(R"(state="active" event="registered")")));
  notify_raw("<reginfo><registration");
  notify_raw("<!DOCTYPE reginfo [<!ENTITY e \"x\">]><reginfo>" + registration(ended("rejected")) +
             "</reginfo>");
  version = 1;
  notify(registration(ended("rejected")));
  network.expect_silence();
  EXPECT_EQ(events.size(), 1U);
}

TEST_F(RegEventLine, Reg8_ARejectedBindingFromAnEarlierAddressNeverSwitchesTheLineOff) {
  start_subscribed();
  const std::string earlier =
      contact(R"(state="terminated" event="rejected")", "sip:+49305550100@192.0.2.99");
  const std::string rewritten =
      contact(R"(state="active" event="registered")", "sip:+49305550100@198.51.100.7");
  notify(registration(earlier + rewritten));
  notify(registration(rewritten + earlier));
  network.expect_silence();
  notify(registration(earlier));
  network.expect(Method::Register).reply(200);
  EXPECT_TRUE(registered());
}

TEST_F(RegEventLine, Reg8_AGapInTheVersionsFetchesTheFullState) {
  start_subscribed();
  version = 5;
  notify("");
  network.expect(Method::Subscribe);
}

TEST_F(RegEventLine, Reg8_NewsOfACoveredLineConcernsThatLineAlone) {
  start_subscribed({"P-Associated-URI: <tel:+49305550101>"});
  const LineId covered = agent->add_line({second_number}).value();
  settle();
  notify(registration(ended("rejected"), second_number));
  EXPECT_EQ(last_event().line, covered);
  EXPECT_FALSE(agent->is_registered(covered));
  network.expect(Method::Register, 1h).reply(200, {"P-Associated-URI: <tel:+49305550101>"});
  EXPECT_TRUE(registered());
  EXPECT_FALSE(agent->is_registered(covered));
}

TEST_F(RegEventLine, Reg8_ANetworkThatDeactivatesEachRegistrationIsNotHammered) {
  start_subscribed();
  for (int forgiven = 0; forgiven < 3; ++forgiven) {
    notify(registration(ended("deactivated")));
    network.expect(Method::Register).reply(200);
    accept_subscription();
  }
  notify(registration(ended("deactivated")));
  network.expect_between(30s, 60s, Method::Register);
}

class CallFeedback : public LineTest {
 protected:
  Received dial(std::string_view digits = "0305550199") {
    EXPECT_TRUE(agent->dial(line, digits));
    return network.expect(Method::Invite);
  }
  static std::string ims_body(const std::string& type, const std::string& action) {
    return "<ims-3gpp version=\"1\"><alternative-service><type>" + type + "</type><reason/><action>" +
           action + "</action></alternative-service></ims-3gpp>";
  }
  const testkit::Content routes{"Service-Route: <sip:orig@s.ims.test;lr>\nPath: <sip:term@p.ims.test;lr>"};
  const std::string restoration = ims_body("restoration", "initial-registration");
  const std::string ims_type = "application/3gpp-ims+xml";
};

TEST_F(CallFeedback, Reg9_ARestoration504LeadsToAnInitialRegistration) {
  for (const std::string server : {"<sip:orig@s.ims.test>", "<sip:term@p.ims.test;lr>"}) {
    start();
    network.expect(Method::Register).reply(401);
    network.expect(Method::Register).reply(200, routes);
    settle();
    dial().reply(504, {"P-Asserted-Identity: " + server, restoration, ims_type});
    EXPECT_EQ(network.expect(Method::Register).header("Authorization"), "");
    EXPECT_EQ(last_event().cause, Cause::Restoration);
  }
}

TEST_F(CallFeedback, Reg9_ARestoration504ToASubscribeOrAProbeCountsToo) {
  config.profile.registration.subscribe_reg_event = true;
  device_host.put_behind_nat({.public_addresses = {ip("198.51.100.1")}});
  start_registered(routes);
  for (const Method method : {Method::Subscribe, Method::Options}) {
    network.expect(method, 150s)
        .reply(504, {"P-Asserted-Identity: <sip:orig@s.ims.test>", restoration, ims_type});
    const Received again = network.expect(Method::Register);
    EXPECT_EQ(last_event().cause, Cause::Restoration);
    again.reply(200, routes);
    network.expect(Method::Subscribe).reply(method == Method::Subscribe ? 489 : 403);
  }
}

TEST_F(CallFeedback, Reg8_ARestoration504ToEverySubscribeCostsOneRegistration) {
  config.profile.registration.subscribe_reg_event = true;
  start();
  for (int round = 0; round < 2; ++round) {
    network.expect(Method::Register).reply(200, routes);
    network.expect(Method::Subscribe)
        .reply(504, {"P-Asserted-Identity: <sip:orig@s.ims.test>", restoration, ims_type});
  }
  network.expect_no(Method::Register, 40min);
  EXPECT_TRUE(registered());
}

TEST_F(CallFeedback, Call12_AByeGoesToAProxyThatRefusesRegistersIfNoOtherAnswers) {
  for (const auto transport : {TransportChoice::Udp, TransportChoice::Tcp}) {
    config.network.transport = transport;
    start_registered();
    Leg(dial()).reply(200, {.body = audio_sdp()}).expect(Method::Ack);
    settle();
    network.stop_proxy(0);
    ASSERT_TRUE(agent->hang_up(agent->calls().at(0)));
    expect_at(1, 40s).reply(503, {"Retry-After: 3600"});
    EXPECT_EQ(network.expect(Method::Bye).reply(200).flow().proxy, 1U);
    ASSERT_TRUE(network.restart_proxy(0));
  }
}

TEST_F(CallFeedback, Call12_AByeThatTimesOutTriesTheOtherProxiesWhileTheLineStays) {
  publish({0, 1, 2});
  start_registered();
  Leg(dial()).reply(200, {.body = audio_sdp()}).expect(Method::Ack);
  proxy_host.set_online(false);
  second_host.set_online(false);
  ASSERT_TRUE(agent->hang_up(agent->calls().at(0)));
  EXPECT_EQ(network.expect(Method::Bye, 110s).reply(200).flow().proxy, 2U);
  EXPECT_EQ(last_event().proxy, network.address(0));
}

TEST_F(CallFeedback, Reg4_AnEmergencyCallDoesNotMakeTheLineMissA403) {
  start();
  const Received request = expect_at(0);
  ASSERT_TRUE(agent->dial(line, "112"));
  network.expect(Method::Invite).reply(403);
  const Received elsewhere = network.expect(Method::Invite, 100ms).reply(403);
  EXPECT_EQ(elsewhere.flow().proxy, 1U);
  settle();
  request.reply(403);
  network.expect_after(15s, Method::Register);
}

TEST_F(CallFeedback, Dns3_A305OrA503WithRetryAfterToAnInviteMovesTheLine) {
  for (const auto& [code, headers] : {std::pair{305, ""}, {503, "Retry-After: 600"}}) {
    start_registered();
    dial().reply(code, {headers});
    expect_at(1).reply(200);
    settle();
    EXPECT_EQ(dial().reply(486).flow().proxy, 1U);
  }
}

TEST_F(CallFeedback, Dns3_TheOtherIpFamilyOfAProxyThatSendsUsElsewhereIsNoOtherProxy) {
  const std::size_t over_ipv6 = add_proxy(proxy_host, "2001:db8::1");
  simulation.dns().set("p0.ims.test", DnsType::Aaaa, {ip("2001:db8::1")});
  for (const auto& [code, headers] : {std::pair{305, ""}, {503, "Retry-After: 600"}}) {
    EXPECT_EQ(start_registered().flow().proxy, over_ipv6);
    dial().reply(code, {headers});
    expect_at(1).reply(200);

    start();
    expect_at(over_ipv6).reply(code, {headers});
    expect_at(1).reply(200);
  }
}

TEST_F(CallFeedback, Dns3_ACallThatIsDialledDuringTheMoveWaitsForIt) {
  start_registered();
  dial().reply(503, {"Retry-After: 600"});
  const Received move = expect_at(1);
  ASSERT_TRUE(agent->dial(line, "0305550199"));
  network.expect_no(Method::Invite, 1s);
  move.reply(200);
  EXPECT_EQ(network.expect(Method::Invite).flow().proxy, 1U);
}

TEST_F(CallFeedback, Dns3_InvitesMoveTheLineAtMostOnceAMinute) {
  start_registered();
  dial().reply(305);
  expect_at(1).reply(200);
  settle();
  dial().reply(305);
  EXPECT_EQ(network.expect_after(60s, Method::Register).flow().proxy, 0U);
}

TEST_F(CallFeedback, Dns3_WithNowhereToMoveTheLineKeepsItsRegistration) {
  for (const bool second_is_known : {false, true}) {
    second_is_known ? publish({0, 1}) : publish({0});
    start_registered();
    dial().reply(503, {"Retry-After: 7200"});
    if (second_is_known) expect_at(1).reply(500);
    const Received refresh = network.expect_between(2990s, 3000s, Method::Register);
    if (second_is_known) refresh.reply(500);
    EXPECT_EQ((second_is_known ? expect_at(0) : refresh).reply(200).flow().proxy, 0U);
    EXPECT_EQ(status().counters.refreshes, 1U);
  }
}

TEST_F(CallFeedback, Call13_AnEmergencyCallLeavesTheBackOffAsItWas) {
  publish({0});
  network.stop_proxy(0);
  start();
  settle();
  const TimePoint due = status().next_attempt.value();
  const CallId call = agent->dial(line, "112").value();
  simulation.run_for(25s);
  ASSERT_TRUE(agent->hang_up(call));
  simulation.run_for(3s);
  EXPECT_GT(status().counters.failures, 2U);
  EXPECT_EQ(status().next_attempt, due);
  simulation.run_for(due - simulation.now());
  EXPECT_LE(last_event().retry_in, 120s);
}

TEST_F(CallFeedback, Call13_AnEmergencyCallResolvesAgainWhileTheLineWaitsAfterForbidden) {
  publish({0});
  start();
  network.expect(Method::Register).reply(403);
  network.expect_after(15s, Method::Register).reply(403);
  settle();
  network.stop_proxy(0);
  simulation.dns().set("p0.ims.test", DnsType::A, {ip("192.0.2.3")});
  EXPECT_EQ(dial("112").flow().proxy, 2U);
  network.expect_no(Method::Register, 1s);
}

TEST_F(CallFeedback, Call13_TheLineRegistersAtTheProxyThatAnsweredTheEmergencyCall) {
  proxy_host.set_online(false);
  start();
  settle();
  ASSERT_TRUE(agent->dial(line, "112"));
  network.expect(Method::Invite, 10s).reply(403);
  expect_at(1, 2100ms);
}

TEST_F(CallFeedback, Reg9_RestorationNeedsAllThreeSigns) {
  start_registered(routes);
  const std::string ours = "P-Asserted-Identity: <sip:orig@s.ims.test>";
  dial().reply(504, {"P-Asserted-Identity: <sip:far.example>", restoration, ims_type});
  dial().reply(504, {ours, restoration, "application/xml"});
  dial().reply(504, {ours, ims_body("emergency", "initial-registration"), ims_type});
  dial().reply(504, {ours, ims_body("restoration", "other"), ims_type});
  dial().reply(500, {ours, restoration, ims_type});
  network.expect_no(Method::Register);
}

TEST_F(CallFeedback, Reg11_ACallThatIsForbiddenBringsOneRefreshForward) {
  start_registered();
  dial().reply(403);
  network.expect(Method::Register).reply(200);
  settle();
  dial().reply(403);
  network.expect_no(Method::Register, 40min);
  EXPECT_EQ(events.size(), 1U);
}

TEST_F(CallFeedback, Reg5_NoResponseToACallShortensTheBackOffOfARefresh) {
  start_registered();
  expect_at(0, 1h).reply(503);
  expect_at(1).reply(503);
  settle();
  for (const int code : {403, 503, 305}) dial().reply(code);
  network.expect_between(29s, 60s, Method::Register);
}

TEST_F(CallFeedback, Dns3_AnInviteThatTimesOutMovesTheLine) {
  start_registered();
  proxy_host.set_online(false);
  ASSERT_TRUE(agent->dial(line, "0305550199"));
  expect_at(1, 33s);
}

TEST_F(CallFeedback, Call11_AnEmergencyCallEndsTheBackOff) {
  publish({0});
  start();
  network.expect(Method::Register).reply(500);
  settle();
  EXPECT_EQ(dial("112")->from().uri.user, number);
  network.expect(Method::Register, 100ms);
}

TEST_F(CallFeedback, Call11_AnEmergencyCallGoesOutEvenWhileRegisteringIsForbidden) {
  start();
  network.expect(Method::Register).reply(403);
  settle();
  EXPECT_EQ(dial("112").flow().proxy, 0U);
  network.expect_after(15s, Method::Register);
}

TEST_F(CallFeedback, Call11_AnEmergencyCallBorrowsALineThatIsRegistered) {
  start();
  ASSERT_TRUE(agent->add_line({second_number}));
  network.expect(Method::Register).reply(403);
  network.expect(Method::Register).reply(200);
  settle();
  EXPECT_EQ(dial("110")->from().uri.user, second_number);
}

TEST(Xml, MatchesByLocalNameAndTrimsText) {
  const auto root = xml::parse(
      "\r\n<?xml version=\"1.0\"?><a:r xmlns:a=\"urn:x\" a:v=\"1\"><b/><b><a:c> x &amp; "
      "<![CDATA[<y>]]>\n</a:c></b></a:r>");
  ASSERT_TRUE(root);
  EXPECT_EQ(root->name, "r");
  EXPECT_EQ(root->attribute("v"), "1");
  EXPECT_EQ(root->attribute("a"), std::nullopt);
  EXPECT_EQ(root->text_of("b/c"), "x & <y>");
  EXPECT_EQ(root->find("b/d"), nullptr);
}

TEST(Xml, RefusesDtdsDeepNestingAndBrokenText) {
  EXPECT_EQ(xml::parse("<!DOCTYPE r [<!ENTITY e \"x\">]><r>&e;</r>").error().code, Errc::Unsupported);
  std::string deep;
  std::string wide = "<r>";
  for (int n = 0; n < 3000; ++n) {
    deep += "<a>";
    wide += "<a/>";
  }
  EXPECT_EQ(xml::parse(deep).error().code, Errc::LimitExceeded);
  EXPECT_EQ(xml::parse(wide).error().code, Errc::LimitExceeded);
  EXPECT_EQ(xml::parse("").error().code, Errc::Malformed);
  EXPECT_EQ(xml::parse(" <r></q>").error().offset, 6U);
}

}  // namespace
}  // namespace gm::tr114
