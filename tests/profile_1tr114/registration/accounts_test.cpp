// Accounts that change or are no telephone numbers, their message summaries, and the nonces that lines share.
#include "fixture.hpp"

namespace gm::tr114 {
namespace {

class Accounts : public LineTest {
 protected:
  void take_any_account() {
    config.profile.registration.accounts_are_numbers = false;
    config.profile.messages.global_identity = false;
    config.profile.messages.implicit_events.clear();
    config.profile.features.message_waiting = true;
    network.options().profile = config.profile;
  }
};

TEST_F(Accounts, Call1_ANumberWithoutAGlobalFormIsRefusedAtOnce) {
  start();
  const auto refused = agent->add_line({"1234567"});
  ASSERT_FALSE(refused);
  EXPECT_EQ(refused.error().rule, "CALL-1");
  EXPECT_NE(refused.error().cause.find("area code"), std::string::npos);
  EXPECT_FALSE(agent->update_line(line, {"1234567"}));
}

TEST_F(Accounts, ANewPasswordEndsTheWaitAfterForbiddenButTheSameOneDoesNot) {
  network.options().services.registrar = true;
  network.add_account(number, "right");
  start({number, "", "wrong"});
  simulation.run_for(1min);
  ASSERT_TRUE(agent->update_line(line, {number, "", "wrong"}));
  simulation.run_for(1min);
  EXPECT_EQ(status().counters.failures, 2U);
  ASSERT_TRUE(agent->update_line(line, {number, "", "right"}));
  EXPECT_TRUE(registered());
}

TEST_F(Accounts, AnUpdatedLineKeepsItsIdItsPlaceAndItsCall) {
  network.options().services.registrar = true;
  start();
  const LineId second = agent->add_line({second_number}).value();
  simulation.run_for(1s);
  Leg far = network.call(number, {.body = audio_sdp()});
  settle();
  ASSERT_TRUE(agent->answer(incoming.at(0).call));
  far.expect(200);
  far.ack();

  events.clear();
  ASSERT_TRUE(agent->update_line(line, {number, "user", "password"}));
  simulation.run_for(1s);
  EXPECT_EQ(status().counters.refreshes, 1U);
  EXPECT_TRUE(events.empty());

  EXPECT_FALSE(agent->update_line(line, {second_number}));
  ASSERT_TRUE(agent->update_line(line, {"+49305550102"}));
  simulation.run_for(1s);
  EXPECT_FALSE(network.binding(number));
  EXPECT_TRUE(network.binding("+49305550102"));
  EXPECT_TRUE(registered());
  EXPECT_EQ(agent->lines(), (std::vector{line, second}));
  ASSERT_TRUE(agent->hang_up(incoming.at(0).call));
  far.expect(Method::Bye);
}

TEST_F(Accounts, AnUpdatedLineThatIsOffStaysOff) {
  start_registered();
  ASSERT_TRUE(agent->unregister_line(line));
  network.expect(Method::Register).reply(200);
  settle();
  ASSERT_TRUE(agent->update_line(line, {number, "", "new"}));
  network.expect_no(Method::Register);
  ASSERT_TRUE(agent->update_line(line, {second_number}));
  network.expect_no(Method::Register);
  ASSERT_TRUE(agent->register_now(line));
  EXPECT_EQ(network.expect(Method::Register)->to().uri.user, second_number);
}

TEST_F(Accounts, AnAccountThatIsNoNumberRegistersExactlyAsGiven) {
  take_any_account();
  for (const std::string user : {"1000", "007", "0305550100", "a-b.c_d", "+49305550100", "*7(1)"}) {
    start({user});
    EXPECT_EQ(network.expect(Method::Register).reply(200).header("To"), "<sip:" + user + "@ims.test>");
  }
  for (const char* bad : {"", "a b", "a@b", "a:b", "1\r\nVia: x", "%41"})
    EXPECT_FALSE(agent->add_line({bad})) << bad;
}

TEST_F(Accounts, Reg10_ARequestUriNamesAnAccountLiterallyBeforeItNamesANumber) {
  take_any_account();
  network.options().services.registrar = true;
  start({number});
  const LineId national = agent->add_line({"0305550100"}).value();
  simulation.run_for(1s);
  for (const auto& [user, expected] : {std::pair{"0305550100", national}, {"+49305550100", line}}) {
    network.call(number, {.body = audio_sdp(), .uri = std::string("sip:") + user + "@192.0.2.100"});
    settle();
    EXPECT_EQ(incoming.back().line, expected) << user;
  }
}

TEST_F(Accounts, Svc10_EachRegisteredLineSubscribesToItsMessageSummary) {
  take_any_account();
  config.profile.registration.subscribe_message_summary = true;
  start({"1000"});
  ASSERT_TRUE(agent->add_line({"1001"}));
  network.expect(Method::Register).reply(200, {"P-Associated-URI: <sip:1001@ims.test>"});
  const Received first = network.expect(Method::Subscribe);
  const Received second = network.expect(Method::Subscribe).reply(489);
  EXPECT_EQ(first.uri() + " " + second.uri(), "sip:1000@ims.test sip:1001@ims.test");
  EXPECT_EQ(first.header("Event"), "message-summary");
  EXPECT_EQ(first.header("Accept"), "application/simple-message-summary");

  Leg notifier(first);
  notifier.reply(200, {"Expires: 86400"});
  notifier.send(Method::Notify, {"Event: message-summary\nSubscription-State: active;expires=86400",
                                 "Messages-Waiting: yes\r\n", "application/simple-message-summary"});
  notifier.expect(200);
  network.expect(Method::Register, 1h).reply(200, {"P-Associated-URI: <sip:1001@ims.test>"});
  network.expect_no(Method::Subscribe);
  EXPECT_EQ(events.size(), 2U);

  device_host.set_addresses({ip("192.0.2.101")});
  network.expect(Method::Register).reply(200, {"P-Associated-URI: <sip:1001@ims.test>"});
  EXPECT_EQ(network.expect(Method::Subscribe).flow().device.address, ip("192.0.2.101"));
}

TEST_F(Accounts, Reg2_ANonceThatIsGivenAgainKeepsItsCount) {
  const testkit::Content challenge{R"(WWW-Authenticate: Digest realm="ims.test",nonce="same",qop="auth")"};
  start();
  ASSERT_TRUE(agent->add_line({second_number}));
  for (const char* count : {"00000001", "00000002"}) {
    network.expect(Method::Register).reply(401, challenge);
    EXPECT_EQ(network.expect(Method::Register).reply(200)->get<sip::HeaderId::Authorization>()->nc, count);
  }
}

}  // namespace
}  // namespace gm::tr114
