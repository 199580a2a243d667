// What a transfer gives away, and what a received REFER may make the device do.
#include "support/party.hpp"

namespace gm::test {
namespace {

using namespace tr114;
using sip::Method;
using testkit::Leg;

class Transfer : public testing::Test, public Exchange {
 protected:
  struct Talk {
    CallId call;
    Leg far;
    std::string session_id;
  };

  Transfer() { config.profile.features.incoming_refer = true; }

  Talk call_out(Party& party, const std::string& number, const DialOptions& options = {}) {
    const CallId call = party.agent->dial(party.line, number, options).value();
    const auto invite = network.expect(Method::Invite);
    Leg far(invite);
    far.reply(200, {.body = offer_sdp()}).expect(Method::Ack);
    settle();
    return {call, far, invite.header("Session-ID")};
  }

  testkit::Received refer_after(Party& party, Talk transferee, const Talk& target) {
    EXPECT_TRUE(party.agent->transfer(transferee.call, target.call));
    return transferee.far.expect(Method::Refer).reply(202);
  }

  /// The REFER by which a new party joins the calls to these two numbers.
  testkit::Received refer_for(const std::string& first, const std::string& second,
                              const DialOptions& options = {}) {
    Party& user = add_party();
    const Talk transferee = call_out(user, first);
    return refer_after(user, transferee, call_out(user, second, options));
  }

  static std::string address_in(const testkit::Received& refer) {
    const std::string value = refer.header("Refer-To");
    return value.substr(1, value.find('?') - 1);
  }
};

TEST_F(Transfer, Svc5_ReferToHasNoServicePrefix) {
  const std::string address = "sip:0305550198@ims.test;user=phone";
  for (const std::string prefix : {"*31#", "#31#", "*31*", "*31#*10#"})
    EXPECT_EQ(address_in(refer_for("0305550199", prefix + "0305550198")), address) << prefix;
  EXPECT_EQ(address_in(refer_for("0305550199", "0305550198", {.carrier = "+491033"})), address);
  EXPECT_EQ(address_in(refer_for("0305550199", "*31#+49305550198")), "sip:+49305550198@ims.test;user=phone");
  EXPECT_EQ(refer_for("0305550199", "*32*4711#").header("Refer-To").find("4711"), std::string::npos);
}

TEST_F(Transfer, Svc5_ReferToEmbedsTheSessionIdOfTheTargetsCall) {
  Party& user = add_party();
  const Talk transferee = call_out(user, "0305550199");
  const Talk target = call_out(user, "0305550198");
  const auto refer = refer_after(user, transferee, target);
  ASSERT_NE(transferee.session_id, target.session_id);
  EXPECT_EQ(refer.header("Session-ID"), transferee.session_id);
  EXPECT_EQ(refer->get<sip::HeaderId::ReferTo>()->uri.headers.find("Session-ID"), target.session_id);
}

TEST_F(Transfer, Svc5_AWithheldNumberIsNotInReferredBy) {
  Party& user = add_party();
  Leg caller = network.call(user.number, {.body = offer_sdp()});
  settle();
  ASSERT_TRUE(user.agent->answer(user.offers.at(0).call, {.privacy = Privacy::Restricted}));
  caller.expect(200);
  caller.ack();
  const auto after_answer =
      refer_after(user, {user.offers[0].call, caller, ""}, call_out(user, "0305550198"));

  for (const auto& refer :
       {after_answer, refer_for("*31#0305550199", "0305550198"), refer_for("0305550199", "*31#0305550198"),
        refer_for("0305550199", "0305550198", {.privacy = Privacy::Restricted})}) {
    EXPECT_FALSE(refer->has(sip::HeaderId::ReferredBy));
    EXPECT_EQ(refer.header("Privacy"), "id;header;user");
  }
  const auto shown = refer_for("#31#0305550199", "#31#0305550198");
  EXPECT_EQ(shown.header("Referred-By"), "<sip:" + parties.back().number + "@ims.test;user=phone>");
  EXPECT_FALSE(shown->has(sip::HeaderId::Privacy));
}

TEST_F(Transfer, Svc5_AReferToAnEmergencyNumberGets403) {
  config.policy.screen_number = [](const DialFacts& facts) {
    return facts.number == "9" ? DialDecision::rewrite("112") : DialDecision::allow();
  };
  Party& user = add_party();
  Talk talk = call_out(user, "0305550199");
  for (const std::string uri :
       {"sip:112@ims.test;user=phone", "sip:110@elsewhere.test", "sips:112@ims.test",
        "sip:%31%31%32@ims.test", "sip:1-1-2@ims.test;user=phone", "tel:112;phone-context=+49",
        "sip:112;phone-context=+49@ims.test", "tel:+49112", "sip:0049110@ims.test", "sip:49112@ims.test",
        "sip:0112@ims.test", "sip:030112@ims.test", "sip:1121@ims.test", "sip:*31%23112@ims.test",
        "sip:112%23@ims.test", "urn:service:sos.fire", "sip:sos@ims.test", "sip:9@ims.test"}) {
    SCOPED_TRACE(uri);
    talk.far.send(Method::Refer, {"Refer-To: <" + uri + ">"}).expect(403);
    network.expect_no(Method::Invite);
  }
  EXPECT_EQ(user.agent->calls(), std::vector{talk.call});
  EXPECT_EQ(user.state(talk.call), CallState::Active);
}

TEST_F(Transfer, Svc5_AnOrdinaryNumberWith112InItIsReferred) {
  for (const std::string number : {"0305550112", "+11125550100", "116117"}) {
    Party& user = add_party();
    call_out(user, "0305550199")
        .far.send(Method::Refer, {"Refer-To: <sip:" + number + "@ims.test>"})
        .expect(202);
    settle();
    EXPECT_EQ(user.referrals.size(), 1U) << number;
    network.expect(Method::Invite);
    network.expect(Method::Invite);
  }
}

TEST_F(Transfer, Svc5_AReferredCallIsScreenedOnceBeforeTheHold) {
  std::vector<std::string> screened;
  config.policy.screen_number = [&](const DialFacts& facts) {
    screened.emplace_back(facts.number);
    return facts.number.starts_with("0900") ? DialDecision::block("premium rate") : DialDecision::allow();
  };
  Party& user = add_party();
  Talk talk = call_out(user, "0305550199");
  talk.far.send(Method::Refer, {"Refer-To: <sip:0900123456@ims.test;user=phone>"}).expect(403);
  network.expect_no(Method::Invite);
  talk.far.send(Method::Refer, {"Refer-To: <sip:0305550198@ims.test;user=phone>"}).expect(202);
  EXPECT_EQ(screened, (std::vector<std::string>{"0305550199", "0900123456", "0305550198"}));
}

TEST_F(Transfer, Svc5_AReferredCallIsLimitedAsAnyOther) {
  config.limits.calls = 2;
  Party& user = add_party();
  Talk talk = call_out(user, "0305550199");
  const Talk other = call_out(user, "0305550197");
  talk.far.send(Method::Refer, {"Refer-To: <sip:0305550198@ims.test;user=phone>"}).expect(403);
  EXPECT_EQ(user.agent->calls(), (std::vector{talk.call, other.call}));
  EXPECT_EQ(user.state(talk.call), CallState::Active);
}

TEST_F(Transfer, Svc5_Svc6_AReferredCallKeepsTheSessionIdAndThePrivacy) {
  const std::string session_id = "f81d4fae7dec11d0a76500a0c91e6bf6";
  Party& user = add_party();
  Talk talk = call_out(user, "*31#0305550199");
  talk.far
      .send(Method::Refer,
            {"Refer-To: <sip:0305550198@ims.test?Replaces=c%3Bto-tag%3D1%3Bfrom-tag%3D2&Session-ID=" +
             session_id + ">"})
      .expect(202);
  auto invite = network.expect(Method::Invite);
  if (!invite->to().tag.empty()) invite = network.expect(Method::Invite);
  EXPECT_EQ(invite.header("Session-ID"), session_id);
  EXPECT_EQ(invite.header("Privacy"), "id;header;user");
  EXPECT_EQ(Leg(invite).reply(200, {.body = offer_sdp()}).expect(Method::Ack).header("Session-ID"),
            session_id);
}

}  // namespace
}  // namespace gm::test
