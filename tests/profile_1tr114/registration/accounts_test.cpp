// Accounts that are no telephone numbers, their message summaries, and the nonces that lines share.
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
