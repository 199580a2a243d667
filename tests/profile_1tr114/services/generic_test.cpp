// The generic profile against a PBX.
#include "support/party.hpp"

namespace gm::test {
namespace {

using namespace tr114;
using sip::Method;
using testkit::Leg;

class Generic : public testing::Test, public Exchange {
 protected:
  Generic() {
    config.profile = network.options().profile = generic();
    network.options().profile.features.incoming_refer = true;
    network.options().services.routing = false;
  }

  Party& add_account(const std::string& account = "1000") {
    Party& party = parties.emplace_back();
    party.number = account;
    party.engine.abilities.codecs.push_back(rtp::Codec::Pcmu);
    start(party, next_host(), party.engine);
    return party;
  }
};

TEST_F(Generic, AnAccountDialsAnyUserWithoutUserPhone) {
  Party& user = add_account();
  const std::pair<const char*, const char*> cases[] = {
      {"1001", "sip:1001@ims.test"},
      {"*43#", "sip:*43%23@ims.test"},
      {"030 555-0199", "sip:0305550199@ims.test"},
      {"alice", "sip:alice@ims.test"},
      {"alice@example.net", "sip:alice@example.net"},
      {"sip:12-34@192.0.2.7:5080", "sip:12-34@192.0.2.7:5080"},
      {"sip:+49305550199@ims.test;user=phone", "sip:+49305550199@ims.test;user=phone"}};
  for (const auto& [dialled, uri] : cases) {
    user.dial(dialled);
    const auto invite = network.expect(Method::Invite).reply(486);
    EXPECT_EQ(invite.uri(), uri);
    EXPECT_EQ(invite->from().uri.text, "sip:1000@ims.test");
    network.expect(Method::Ack);
  }
  for (const char* text : {"", "+", "a b", "a\r\nX: 1", "@"})
    EXPECT_FALSE(user.agent->dial(user.line, text)) << text;
}

TEST_F(Generic, UserPhoneAndTheEmergencyNumbersAreSettings) {
  config.profile.calls.user_phone = true;
  config.profile.calls.emergency_numbers = {"911"};
  Party& user = add_account();
  EXPECT_FALSE(user.agent->call_status(user.dial("112"))->emergency);
  EXPECT_EQ(network.expect(Method::Invite).uri(), "sip:112@ims.test;user=phone");
  EXPECT_TRUE(user.agent->call_status(user.dial("911"))->emergency);
  EXPECT_EQ(judge_keys(config.profile, "110").action, KeysVerdict::Action::Collect);
}

TEST_F(Generic, ItOffersThreeCodecsAndTakesMuLaw) {
  Party& user = add_account();
  const CallId call = user.dial("1001");
  const auto invite = network.expect(Method::Invite);
  EXPECT_NE(invite->body().find("RTP/AVP 9 8 0 "), std::string_view::npos) << invite->body();
  std::string answer = offer_sdp();
  answer[answer.size() - 2] = '0';
  Leg(invite).reply(200, {.body = answer}).expect(Method::Ack);
  EXPECT_EQ(user.agent->call_status(call)->codec, rtp::Codec::Pcmu);
}

TEST_F(Generic, Tab3_NoHeaderOrStatusIsBarred) {
  Party& user = add_account();
  Leg caller =
      network.call(user.number, {"Alert-Info: <urn:alert:source:internal>\nPriority: urgent", offer_sdp()});
  settle();
  const IncomingCall offer = user.offers.at(0);
  EXPECT_EQ(offer.header("Alert-Info"), "<urn:alert:source:internal>");
  EXPECT_EQ(offer.header("Priority"), "urgent");
  ASSERT_TRUE(user.agent->reject(offer.call, {.status = 502, .q850_cause = 27}));
  EXPECT_EQ(caller.expect(502).header("Reason"), "Q.850;cause=27");
}

TEST_F(Generic, Svc5_ABlindTransferIsFollowedOnlyIfSwitchedOn) {
  for (const bool on : {false, true}) {
    config.profile.features.incoming_refer = on;
    Party& user = add_account(on ? "1000" : "2000");
    user.dial("1001");
    Leg far(network.expect(Method::Invite));
    far.reply(200, {.body = offer_sdp()}).expect(Method::Ack);
    far.send(Method::Refer, {"Refer-To: <sip:1102@192.0.2.1:5060>"}).expect(on ? 202 : 405);
    settle();
    EXPECT_EQ(user.referrals.size(), on ? 1U : 0U);
  }
}

TEST_F(Generic, AnAccountIsTakenAsItIs) {
  for (const std::string account : {"007", "0305550100", "12-34"}) {
    Party& user = add_account(account);
    user.dial("1001");
    const auto invite = network.expect(Method::Invite);
    EXPECT_EQ(invite->from().uri.text, "sip:" + account + "@ims.test");
    EXPECT_EQ(invite.header("P-Early-Media") + invite.header("P-Preferred-Identity"), "");
  }
}

TEST_F(Generic, A302IsFollowedThreeTimesAtMost) {
  Party& user = add_account();
  for (const int hops : {3, 4}) {
    const CallId call = user.agent->dial(user.line, "1001", {.privacy = Privacy::Restricted}).value();
    auto invite = network.expect(Method::Invite);
    for (int hop = 1; hop <= hops; ++hop) {
      const std::string target = "sip:200" + std::to_string(hop) + "@192.0.2.7:5080";
      invite.reply(hop == 1 ? 301 : 302, {"Contact: <" + target + ";transport=udp>"});
      network.expect(Method::Ack);
      if (hop > 3) break;
      invite = network.expect(Method::Invite);
      EXPECT_EQ(invite.uri(), target);
      EXPECT_EQ(invite.header("Privacy"), "id");
    }
    if (hops == 3) Leg(invite).reply(200, {.body = offer_sdp()}).expect(Method::Ack);
    network.expect_no(Method::Invite);
    EXPECT_EQ(user.state(call), hops == 3 ? CallState::Active : CallState::Ended);
  }
}

TEST_F(Generic, A302IsScreenedAndNeverMakesAnEmergencyCall) {
  config.policy.screen_number = [](const DialFacts& facts) {
    if (facts.number == "9") return DialDecision::rewrite("112");
    return facts.number.starts_with("0900") ? DialDecision::block("premium rate") : DialDecision::allow();
  };
  Party& user = add_account();
  for (const std::string uri :
       {"sip:0900123@ims.test", "sip:0-900-123@ims.test", "sip:112@ims.test", "tel:+49110", "sip:9@ims.test",
        "sip:*21*0900%23@ims.test", "http://ims.test/"}) {
    const CallId call = user.dial("1001");
    network.expect(Method::Invite).reply(302, {"Contact: <" + uri + ">"});
    network.expect_no(Method::Invite);
    EXPECT_EQ(user.ends[call].redirect_to, uri);
  }
}

TEST_F(Generic, Call11_AnEmergencyCallThatIsRedirectedStaysOne) {
  Party& user = add_account();
  const CallId call = user.dial("112");
  network.expect(Method::Invite).reply(302, {"Contact: <sip:112@trunk.test>"});
  EXPECT_EQ(network.expect(Method::Invite).uri(), "sip:112@trunk.test");
  EXPECT_TRUE(user.agent->call_status(call)->emergency);
}

TEST_F(Generic, Med2_KeysByInfoGoOneAfterTheOther) {
  config.profile.calls.keys_by_info = true;
  Party& user = add_account();
  const CallId call = user.dial("1001");
  Leg far(network.expect(Method::Invite));
  far.reply(200, {.body = offer_sdp()}).expect(Method::Ack);
  EXPECT_FALSE(user.agent->send_digits(call, "1\r\nx"));
  ASSERT_TRUE(user.agent->send_digits(call, "1#"));
  ASSERT_TRUE(user.agent->send_digits(call, "*", {.duration = 250ms}));
  for (const char* body :
       {"Signal=1\r\nDuration=100\r\n", "Signal=#\r\nDuration=100\r\n", "Signal=*\r\nDuration=250\r\n"}) {
    const auto info = far.expect(Method::Info);
    EXPECT_EQ(info.header("Content-Type"), "application/dtmf-relay");
    EXPECT_EQ(info.body(), body);
    network.expect_no(Method::Info, 400ms);
    info.reply(200);
  }
  EXPECT_EQ(user.engine.slots.begin()->second.digits, "");

  ASSERT_TRUE(user.agent->send_digits(call, "23"));
  const auto last = far.expect(Method::Info);
  ASSERT_TRUE(user.agent->hang_up(call));
  last.reply(200);
  far.expect(Method::Bye).reply(200);
  network.expect_no(Method::Info, 60s);
}

TEST_F(Generic, Svc10_ItSubscribesToMessageWaiting) {
  testkit::Received subscribe;
  network.on_request([&](const testkit::Received& request) {
    if (request->method() == Method::Subscribe) subscribe = request;
    return request->method() == Method::Subscribe;
  });
  Party& user = add_account();
  ASSERT_TRUE(simulation.run_until([&] { return bool(subscribe); }, 10s));
  EXPECT_EQ(subscribe.header("Event"), "message-summary");
  Leg(subscribe)
      .reply(200)
      .send(Method::Notify,
            {"Event: message-summary\nSubscription-State: active;expires=3600",
             "Messages-Waiting: yes\r\nVoice-Message: 2/8\r\n", "application/simple-message-summary"})
      .expect(200);
  settle();
  EXPECT_EQ(user.services, (std::vector<ServiceStatus>{{user.line, true, DialTone::Standard, true, 2, 8}}));
}

}  // namespace
}  // namespace gm::test
