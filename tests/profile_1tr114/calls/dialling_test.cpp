// Outgoing calls: numbers, the INVITE, failures and emergency calls.
#include "fixture.hpp"

namespace gm::test {
namespace {

class Dialling : public CallFixture {
 protected:
  Received invite_for(std::string_view number, const DialOptions& options = {}) {
    dial(number, options);
    return network.expect(Method::Invite).reply(404);
  }

  CallEnd outcome_of(int status, const Content& content = {}) {
    const CallId call = dial();
    network.expect(Method::Invite).reply(status, content);
    settle();
    EXPECT_EQ(seen.hearing(call), seen.end(call).tone);
    return seen.end(call);
  }

  void start_with(const std::string& headers_of_200) {
    network.options().services.registrar = false;
    config.profile.registration.subscribe_reg_event = false;
    create();
    network.expect(Method::Register).reply(200, {.headers = headers_of_200});
    settle();
  }

  /// The first call of a new agent with a Service-Route of that length.
  std::pair<CallId, Received> authenticated_invite(std::size_t route_length) {
    const std::string route = "<sip:" + std::string(route_length - 19, 'r') + "@192.0.2.1;lr>";
    start_with("Service-Route: " + route);
    const CallId call = dial();
    network.expect(Method::Invite).reply(407);
    Received request = network.expect(Method::Invite);
    settle();
    EXPECT_EQ(request.header("Route"), route);
    EXPECT_TRUE(has(request.header("Proxy-Authorization"), "response="));
    return {call, request};
  }
};

TEST_F(Dialling, ACallIsMadeAnsweredAndEnded) {
  start();
  const CallId call = dial("0305550199", {.channel = HardwareEngine::handset});
  Far far(network.expect(Method::Invite));
  far.reply(180).reply(200, {.body = far_sdp()}).expect(Method::Ack);
  settle();
  EXPECT_EQ(seen.status(call).codec, Codec::Pcma);
  EXPECT_EQ(seen.hearing(call), Hearing::Remote);
  EXPECT_EQ(slot(call).channel, HardwareEngine::handset);
  EXPECT_EQ(slot(call).played_port(), 30000);
  EXPECT_EQ(slot(call).sent_port(), 30000);

  ASSERT_TRUE(agent->hang_up(call));
  EXPECT_TRUE(engine.slots.empty());
  far.expect(Method::Bye).reply(200);
  EXPECT_EQ(seen.states(call),
            (std::vector{CallState::Calling, CallState::Early, CallState::Active, CallState::Ended}));
  EXPECT_EQ(seen.end(call).cause, EndCause::LocalHangUp);
  EXPECT_TRUE(seen.end(call).statistics);
  EXPECT_TRUE(fails_with(agent->hang_up(call), Errc::NotFound));
}

TEST_F(Dialling, Call1_KeysGoOutAsDialledWithTheHashEscaped) {
  start();
  EXPECT_EQ(invite_for("0305550199").uri(), "sip:0305550199@ims.test;user=phone");
  EXPECT_EQ(invite_for("+49 (30) 555-0199").uri(), "sip:+49305550199@ims.test;user=phone");
  EXPECT_EQ(invite_for("*21*0305550199#").uri(), "sip:*21*0305550199%23@ims.test;user=phone");
  EXPECT_EQ(invite_for("tel:+49305550199").uri(), "sip:+49305550199@ims.test;user=phone");
  EXPECT_EQ(invite_for("11833", {.carrier = "+4901033"}).uri(), "sip:11833@ims.test;user=phone");
  EXPECT_EQ(invite_for("030555", {.carrier = "+4901033"}).uri(),
            "sip:030555;cic=+4901033@ims.test;user=phone");
}

TEST_F(Dialling, Call1_WhatIsNoNumberIsRefusedAndNothingIsSent) {
  start();
  for (const std::string& number :
       std::vector<std::string>{"", "+", "030A1", "03+0", "1\r\nX: y", "+49 (0) 30 1",
                                "sip:030D@ims.test;user=phone", std::string(129, '1')}) {
    EXPECT_TRUE(fails_with(agent->dial(line, number), Errc::InvalidArgument)) << number;
  }
  EXPECT_FALSE(agent->dial(line, "030555", {.carrier = "1;x"}));
  EXPECT_FALSE(agent->dial(line, "030555", {.headers = {{"X-A", "b\r\nVia: c"}}}));
  EXPECT_TRUE(
      fails_with(agent->dial(line, "030555", {.headers = {{"Priority", "urgent"}}}), Errc::Forbidden));
  EXPECT_TRUE(fails_with(agent->dial(line, "030555", {.headers = {{"Call-ID", "x"}}}), Errc::Forbidden));
  EXPECT_TRUE(fails_with(agent->dial(line, "030555", {.channel = {9}}), Errc::NotFound));
  EXPECT_TRUE(fails_with(agent->dial(LineId{9}, "030555"), Errc::NotFound));
  network.expect_silence();
  EXPECT_TRUE(seen.statuses.empty());
  EXPECT_TRUE(engine.slots.empty());
}

TEST_F(Dialling, Call1_ThePolicyRewritesAndBlocksButNeverRewritesAShortCode) {
  config.policy.screen_number = [](const DialFacts& facts) {
    if (facts.number.starts_with("0900")) return DialDecision::block("premium numbers are barred");
    return DialDecision::rewrite("030" + std::string(facts.number));
  };
  start();
  EXPECT_EQ(invite_for("5550199").uri(), "sip:0305550199@ims.test;user=phone");
  EXPECT_EQ(agent->dial(line, "09001").error().cause, "premium numbers are barred");
  EXPECT_EQ(invite_for("11833").uri(), "sip:11833@ims.test;user=phone");
  ASSERT_EQ(violations.size(), 1U);
  EXPECT_EQ(violations[0].rule, "CALL-1");
}

TEST_F(Dialling, Call2_Net7_Svc6_TheInviteHasAllThatTheCarrierAsksFor) {
  config.user_agent = "Example IAD/1.0";
  start();
  const Received invite = invite_for("0305550199", {.headers = {{"X-Port", "1"}}});
  EXPECT_EQ(invite.header("P-Early-Media"), "supported");
  for (const char* tag : {"100rel", "timer", "199"}) EXPECT_TRUE(has(invite.header("Supported"), tag));
  EXPECT_FALSE(has(invite->text(), "precondition"));
  EXPECT_EQ(invite.header("P-Preferred-Identity"), "<sip:+49305550100@ims.test;user=phone>");
  EXPECT_EQ(invite->from().uri.text, "sip:+49305550100@ims.test;user=phone");
  EXPECT_EQ(invite.header("User-Agent"), "Example IAD/1.0");
  EXPECT_TRUE(has(invite.header("Allow"), "PRACK"));
  EXPECT_TRUE(has(invite.header("Accept"), "application/sdp"));
  EXPECT_TRUE(has(invite.header("Accept"), "application/3gpp-ims+xml"));
  EXPECT_EQ(invite.header("Session-Expires"), "1800");
  EXPECT_EQ(invite.header("X-Port"), "1");
  EXPECT_FALSE(has(invite->call_id(), "192.0.2.100"));
  EXPECT_EQ(invite.header("Session-ID").size(), 32U);
  EXPECT_NE(invite.header("Session-ID"), invite_for("0305550199").header("Session-ID"));
}

TEST_F(Dialling, Net4_AnAuthenticatedInviteFitsWithARouteOfUpTo211Characters) {
  for (std::size_t length = 211; length > 20; length -= 10) {
    const Received request = authenticated_invite(length).second;
    EXPECT_LE(request->text().size(), 1300U) << length;
    EXPECT_EQ(request.flow().protocol, WireProtocol::Udp);
    EXPECT_EQ(bool(has(request.body(), "a=rtpmap:8 ")), length < 50) << length;
    EXPECT_EQ(request.header("Session-ID").empty(), length > 135) << length;
    EXPECT_TRUE(has(request.body(), "vbd=yes"));
    if (length == 211) RecordProperty("bytes", static_cast<int>(request->text().size()));
  }
}

TEST_F(Dialling, Net4_ALongerInviteGoesWholeOrOverTcp) {
  config.network.tcp_for_large_invites = false;
  const Received whole = authenticated_invite(300).second;
  EXPECT_EQ(whole.flow().protocol, WireProtocol::Udp);
  EXPECT_GT(whole->text().size(), 1300U);
  config.large_requests_over_tcp = true;
  EXPECT_EQ(authenticated_invite(211).second.flow().protocol, WireProtocol::Tcp);
}

TEST_F(Dialling, Net4_ByDefaultNoInviteIsFragmentedWhateverTheRoute) {
  network.add_account(own_number, "secret");
  for (std::size_t length = 30; length < 500; length += 7) {
    network.options().service_route = "<sip:" + std::string(length - 19, 'r') + "@192.0.2.1;lr>";
    start();
    const Received usual = invite_for("0305550199");
    const Received largest = invite_for("00491234567890123", {.privacy = Privacy::Restricted});
    const bool by_udp = usual.flow().protocol == WireProtocol::Udp;
    EXPECT_TRUE(!by_udp || (usual->text().size() <= 1300 && largest->text().size() <= 1464)) << length;
    EXPECT_TRUE(by_udp || length > 150) << length;
  }
}

TEST_F(Dialling, Net4_Tab4_AnInviteThatIsLostAsFragmentsGoesAgainWithoutItsOptionalBody) {
  config.profile.features.isdn = true;
  config.network.tcp_for_large_invites = false;
  start();
  simulation.faults().drops_fragments = true;
  const Body pstn{"application/vnd.etsi.pstn+xml", std::string(800, ' '), "signal;handling=optional"};
  dial("030555", {.bodies = {pstn}});
  EXPECT_EQ(network.expect_after(2s, Method::Invite).reply(404).header("Content-Type"), "application/sdp");

  auto [call, far] = invite();
  ASSERT_TRUE(agent->answer(call, {.bodies = {pstn}}));
  EXPECT_EQ(far.expect(200).header("Content-Type"), "application/sdp");
}

TEST_F(Dialling, Net4_Svc6_AShortenedCallLosesNothingLater) {
  const auto [call, request] = authenticated_invite(211);
  const std::string id(32, 'a');
  Far far(request);
  far.reply(200, {"Session-ID: " + id, far_sdp()});
  settle();
  EXPECT_EQ(negotiated(call).formats.front().codec, Codec::Pcma);
  EXPECT_TRUE(negotiated(call).events);
  ASSERT_TRUE(agent->hold(call));
  const Received hold = far.expect(Method::Invite);
  EXPECT_EQ(hold.header("Session-ID"), id);
  EXPECT_TRUE(has(hold.body(), "a=sendonly"));
  EXPECT_EQ(invite_for("0305550198").header("Session-ID").size(), 32U);
}

TEST_F(Dialling, Svc7_RestrictionUsesPrivacyAndLeavesFromReal) {
  start();
  EXPECT_EQ(invite_for("030555").header("Privacy"), "");
  const Received restricted = invite_for("030555", {.privacy = Privacy::Restricted});
  EXPECT_EQ(restricted.header("Privacy"), "id;header;user");
  EXPECT_EQ(restricted->from().uri.user, own_number);
  const Received by_code = invite_for("*31#030555");
  EXPECT_EQ(by_code.uri(), "sip:*31%23030555@ims.test;user=phone");
  EXPECT_EQ(by_code.header("Privacy"), "id;header;user");
  EXPECT_EQ(invite_for("#31#030555").header("Privacy"), "none");
}

TEST_F(Dialling, Svc7_NetCologneHasItsOwnCodeAndNoWayToLiftARestriction) {
  config.profile = netcologne();
  start();
  const Received invite = invite_for("*31*030555");
  EXPECT_TRUE(has(invite.header("Privacy"), "id"));
  EXPECT_TRUE(has(invite.body(), "RTP/AVP 8 9"));
  EXPECT_TRUE(fails_with(agent->dial(line, "030555", {.privacy = Privacy::Presented}), Errc::Forbidden));
}

TEST_F(Dialling, Svc8_TheConnectedPartyIsPresentedWithheldOrUnavailable) {
  start();
  const auto answered_with = [&](const std::string& headers) {
    return seen.status(call_out({.headers = headers, .body = far_sdp()}).call).remote;
  };
  EXPECT_EQ(answered_with("P-Asserted-Identity: <tel:+49305550142>").number, "+49305550142");
  EXPECT_EQ(answered_with("Privacy: id").presentation, Presentation::Withheld);
  EXPECT_EQ(answered_with("").presentation, Presentation::Unavailable);
}

TEST_F(Dialling, Svc12_AQ850CauseWinsOverTheStatus) {
  start();
  EXPECT_EQ(outcome_of(486).tone, Hearing::BusyTone);
  EXPECT_EQ(outcome_of(486).cause, EndCause::Busy);
  EXPECT_EQ(outcome_of(404).tone, Hearing::CongestionTone);
  EXPECT_EQ(outcome_of(486, {"Reason: Q.850;cause=34"}).tone, Hearing::CongestionTone);
  for (const int cause : {17, 18, 19}) {
    const CallEnd end = outcome_of(480, {"Reason: SIP;cause=480, Q.850;cause=" + std::to_string(cause)});
    EXPECT_EQ(end.tone, Hearing::BusyTone);
    EXPECT_EQ(end.status, 480);
    EXPECT_EQ(end.q850_cause, cause);
  }
  auto [call, far] = call_out();
  far.send(Method::Bye, {"Reason: Q.850;cause=16"}).expect(200);
  EXPECT_EQ(seen.end(call).cause, EndCause::RemoteHangUp);
  EXPECT_EQ(seen.hearing(call), Hearing::CongestionTone);
}

TEST_F(Dialling, HangingUpBeforeTheAnswerCancels) {
  start();
  const CallId call = dial();
  Far far(network.expect(Method::Invite));
  far.reply(180);
  settle();
  ASSERT_TRUE(agent->hang_up(call));
  far.expect(Method::Cancel).reply(200);
  far.reply(487);
  EXPECT_EQ(seen.end(call).cause, EndCause::LocalHangUp);
  EXPECT_EQ(seen.hearing(call), Hearing::Silence);
}

TEST_F(Dialling, SilenceAndEndlessRingingBothEndTheCall) {
  start();
  const CallId ringing = dial();
  Far far(network.expect(Method::Invite));
  far.reply(180).expect(Method::Cancel, 601s).reply(200);
  far.reply(487);
  EXPECT_EQ(seen.end(ringing).cause, EndCause::NoAnswer);
  const CallId ignored = dial();
  simulation.run_for(33s);
  EXPECT_EQ(seen.end(ignored).cause, EndCause::Timeout);
}

TEST_F(Dialling, Call4_A422IsMetWithALongerInterval) {
  start();
  dial();
  network.expect(Method::Invite).reply(422, {"Min-SE: 3600"});
  EXPECT_EQ(network.expect(Method::Invite).header("Session-Expires"), "3600");
}

TEST_F(Dialling, Call7_A421ForPreconditionsIsMetOnce) {
  start();
  const CallId call = dial();
  network.expect(Method::Invite).reply(421, {"Require: precondition"});
  const Received second = network.expect(Method::Invite);
  EXPECT_TRUE(has(second.header("Supported"), "precondition"));
  EXPECT_EQ(second.header("Require"), "");
  EXPECT_TRUE(has(second.body(), "a=curr:qos local sendrecv"));

  const std::string qos =
      "a=curr:qos local sendrecv\na=curr:qos remote sendrecv\n"
      "a=des:qos mandatory local sendrecv\na=des:qos mandatory remote sendrecv\n";
  Far far(second);
  far.reply_reliably(183, {.body = far_sdp(30000, "RTP/AVP 8", qos)}).expect(Method::Prack).reply(200);
  far.expect(Method::Update).reply(200, {.body = far_sdp(30000, "RTP/AVP 8", qos)});
  far.reply(421, {"Require: precondition"});
  network.expect_no(Method::Invite);
  EXPECT_EQ(seen.end(call).status, 421);
}

TEST_F(Dialling, Call10_A488IsRetriedOnceIfItShowsWhatWeCanMeet) {
  start();
  const CallId call = dial();
  const Received first = network.expect(Method::Invite).reply(488, {.body = far_sdp(0, "RTP/AVP 18 8")});
  const Received second = network.expect(Method::Invite).reply(488, {.body = far_sdp(0, "RTP/AVP 8")});
  EXPECT_EQ(second->call_id(), first->call_id());
  EXPECT_TRUE(has(first.body(), "G722"));
  EXPECT_FALSE(has(second.body(), "G722"));
  network.expect_no(Method::Invite);
  EXPECT_EQ(seen.end(call).cause, EndCause::IncompatibleMedia);

  EXPECT_EQ(outcome_of(488, {.body = far_sdp(0, "RTP/AVP 18")}).status, 488);
  EXPECT_EQ(outcome_of(488).status, 488);
  network.expect_no(Method::Invite);
}

TEST_F(Dialling, Call10_A503IsNotRetriedAndItsDelayIsReported) {
  start();
  EXPECT_EQ(outcome_of(503, {"Retry-After: 20"}).retry_after, 20s);
  network.expect_no(Method::Invite, 60s);
}

TEST_F(Dialling, Call10_A380FromOurProxyBecomesAnEmergencyCall) {
  start_with("Path: <sip:far@192.0.2.9;lr>, <sip:term@192.0.2.1;lr>");
  Content alternative{"P-Asserted-Identity: <sip:far@192.0.2.9;lr>",
                      "<ims-3gpp version=\"1\"><alternative-service><type>emergency</type><reason/>"
                      "</alternative-service></ims-3gpp>",
                      "application/3gpp-ims+xml"};
  EXPECT_EQ(outcome_of(380, alternative).status, 380);

  alternative.headers = "P-Asserted-Identity: <sip:term@192.0.2.1;lr>";
  const CallId call = dial("911");
  network.expect(Method::Invite).reply(380, alternative);
  const Received emergency = network.expect(Method::Invite);
  EXPECT_EQ(emergency.uri(), "sip:112@ims.test;user=phone");
  EXPECT_EQ(emergency->to().uri.user, "112");
  EXPECT_TRUE(seen.status(call).emergency);
  emergency.reply(380, alternative);
  network.expect_no(Method::Invite);
  EXPECT_EQ(seen.end(call).status, 380);
}

TEST_F(Dialling, ACallWaitsForARegistrationThatIsUnderWay) {
  create();
  const CallId call = dial("030555", {.channel = HardwareEngine::handset});
  network.expect(Method::Invite);
  EXPECT_EQ(slot(call).channel, HardwareEngine::handset);
}

TEST_F(Dialling, ACallFailsWithTheRegistration) {
  network.options().services.registrar = false;
  create();
  const CallId call = dial();
  network.expect(Method::Register).reply(403);
  settle();
  EXPECT_EQ(seen.end(call).cause, EndCause::NotRegistered);
  EXPECT_TRUE(fails_with(agent->dial(line, "030555"), Errc::InvalidState));
}

TEST_F(Dialling, Call11_NoLimitPolicyOrBadOptionStopsAnEmergencyCall) {
  config.limits.calls = 1;
  engine.slot_count = 1;
  config.policy.screen_number = [](const DialFacts&) { return DialDecision::block("all calls are barred"); };
  start();
  auto [other, far] = call_in();
  EXPECT_TRUE(fails_with(agent->dial(line, "030555"), Errc::LimitExceeded));

  const CallId call = dial("*31#112", {.channel = {9}, .headers = {{"Priority", "emergency"}}});
  EXPECT_EQ(network.expect(Method::Invite).uri(), "sip:112@ims.test;user=phone");
  EXPECT_TRUE(seen.status(call).emergency);
  far.expect(Method::Bye);
  EXPECT_EQ(seen.status(other).state, CallState::Ended);
  EXPECT_TRUE(is_emergency_number(config.profile.calls, "110"));
  EXPECT_FALSE(is_emergency_number(config.profile.calls, "11"));
}

TEST_F(Dialling, Call11_AnEmergencyCallGoesOutWithoutARegistrationAndKeepsTrying) {
  network.options().services.registrar = false;
  create();
  network.expect(Method::Register).reply(403);
  settle();
  const CallId call = dial("110");
  network.expect(Method::Invite, 100ms).reply(403);
  network.expect_after(1s, Method::Invite).reply(503, {"Retry-After: 5"});
  Far far(network.expect_between(5s, 10s, Method::Invite));
  far.reply(200, {.body = far_sdp()}).expect(Method::Ack);
  EXPECT_EQ(seen.states(call), (std::vector{CallState::Calling, CallState::Active}));
}

TEST_F(Dialling, Call11_AnEmergencyCallThatCannotGetOutEndsWithATone) {
  start();
  network.on_request(
      [](const Received& request) { return request->method() == Method::Invite && request.reply(503); });
  const CallId call = dial("112");
  simulation.run_for(100s);
  EXPECT_EQ(seen.status(call).state, CallState::Calling);
  simulation.run_for(21s);
  EXPECT_EQ(seen.hearing(call), Hearing::CongestionTone);
}

}  // namespace
}  // namespace gm::test
