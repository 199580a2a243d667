// REG-1 to REG-6, and what has been seen of Telekom's registrar.
#include "fixture.hpp"
#include "gm/sip/digest.hpp"

namespace gm::tr114 {
namespace {

using sip::HeaderId;

class Registering : public LineTest {
 protected:
  Registering() { publish({0}); }

  static testkit::Content challenge(const std::string& nonce, const std::string& more = ",qop=\"auth\"") {
    return {R"(WWW-Authenticate: Digest realm="ims.test",nonce=")" + nonce + "\"" + more};
  }
  static sip::Auth proof(const Received& request) { return request->get<HeaderId::Authorization>().value(); }
  bool proves(const Received& request, std::string_view password) {
    return sip::verify_digest(device_host.hashes(), request.message(), proof(request), password).has_value();
  }
};

TEST_F(Registering, Reg1_ALineBundledNetworkNeedsOneRequestWithAMinimalContact) {
  const Received request = start_registered();
  EXPECT_EQ(request.header("To"), "<sip:+49305550100@ims.test;user=phone>");
  EXPECT_EQ(request.header("Contact"), "<sip:+49305550100@" + request.flow().device.to_string() +
                                           ">;+sip.instance=\"" + instance_of(request) + "\"");
  EXPECT_EQ(request.header("Expires"), "600000");
  EXPECT_EQ(request.header("Supported"), "path");
  EXPECT_EQ(request.header("Authorization"), "");
  EXPECT_EQ(last_event().granted, 3600s);
  EXPECT_EQ(status().local, request.flow().device);
}

TEST_F(Registering, Reg1_EachAlgorithmWithAndWithoutQop) {
  for (const std::string algorithm : {"MD5", "SHA-256", "SHA-512-256"}) {
    for (const std::string qop : {"", ",qop=\"auth\""}) {
      start({number, "", "secret"});
      network.expect(Method::Register).reply(401, challenge("n", ",algorithm=" + algorithm + qop));
      const Received answer = network.expect(Method::Register).reply(200);
      EXPECT_EQ(proof(answer).username, number);
      EXPECT_TRUE(proves(answer, "secret")) << algorithm << qop;
      EXPECT_TRUE(registered());
    }
  }
}

TEST_F(Registering, Reg1_TheUserMayHoldAnAtSignAndThePasswordBeEmpty) {
  start({"030 5550100", "anonymous@t.example", ""});
  network.expect(Method::Register).reply(401);
  const Received answer = network.expect(Method::Register);
  EXPECT_EQ(answer->to().uri.user, number);
  EXPECT_EQ(proof(answer).username, "anonymous@t.example");
  EXPECT_TRUE(proves(answer, ""));
}

TEST_F(Registering, Reg1_AWrongPasswordNeverLoopsNorTriesOtherProxies) {
  publish({0, 1});
  start({number, "", "wrong"});
  network.expect(Method::Register).reply(401, challenge("a"));
  network.expect(Method::Register).reply(401, challenge("b"));
  EXPECT_EQ(last_event().cause, Cause::Authentication);
  EXPECT_EQ(network.expect_between(30s, 60s, Method::Register).header("Authorization"), "");
}

TEST_F(Registering, Reg2_AStaleNonceAfterTheFirstAnswerIsAnsweredAtOnce) {
  start({number, "", "secret"});
  const Received first = network.expect(Method::Register).reply(401, challenge("a"));
  network.expect(Method::Register).reply(401, challenge("b", ",qop=\"auth\",stale=true"));
  const Received third = network.expect(Method::Register, 10ms).reply(200);
  EXPECT_EQ(proof(third).nonce, "b");
  EXPECT_EQ(proof(third).nc, "00000001");
  EXPECT_EQ(third->cseq().number, first->cseq().number + 2);
  EXPECT_EQ(status().counters.requests, 3U);
  EXPECT_EQ(status().counters.challenges, 2U);
}

TEST_F(Registering, Reg2_EndlessStaleChallengesEndInTheBackOff) {
  int requests = 0;
  network.on_request([&](const Received& request) {
    request.reply(401, challenge(std::to_string(++requests), ",stale=true"));
    return true;
  });
  start();
  simulation.run_for(29s);
  EXPECT_LE(requests, 10);
  EXPECT_EQ(last_event().cause, Cause::Authentication);
}

TEST_F(Registering, Reg2_TheNonceIsReusedWithARisingCountAndNextnonceIsFollowed) {
  start({number, "", "secret"});
  const Received first = network.expect(Method::Register).reply(401, challenge("a"));
  network.expect(Method::Register).reply(200);
  const Received refresh =
      network.expect_after(3000s, Method::Register).reply(200, {"Authentication-Info: nextnonce=\"b\""});
  EXPECT_EQ(proof(refresh).nc, "00000002");
  EXPECT_EQ(refresh->call_id(), first->call_id());
  EXPECT_EQ(refresh->cseq().number, first->cseq().number + 2);

  settle();
  ASSERT_TRUE(agent->dial(line, "0305550199"));
  const Received invite = network.expect(Method::Invite);
  const auto credentials = invite->get<sip::HeaderId::ProxyAuthorization>().value();
  EXPECT_EQ(credentials.nonce, "b");
  EXPECT_TRUE(sip::verify_digest(device_host.hashes(), invite.message(), credentials, "secret"));
  EXPECT_EQ(invite.header("Authorization"), "");
}

TEST_F(Registering, Reg2_ANonceThatDrew403IsNotUsedForTheRedial) {
  network.options().services.registrar = true;
  start({number, "", "secret"});
  settle();
  ASSERT_TRUE(agent->dial(line, "0305550199"));
  network.expect(Method::Invite).reply(407);
  network.expect(Method::Invite).reply(486);
  ASSERT_TRUE(agent->dial(line, "0305550199"));
  EXPECT_NE(network.expect(Method::Invite).reply(403).header("Proxy-Authorization"), "");
  settle();
  ASSERT_TRUE(agent->dial(line, "0305550199"));
  EXPECT_EQ(network.expect(Method::Invite).header("Proxy-Authorization"), "");
}

TEST_F(Registering, Reg3_ALiveBindingThatCanBeOursBeatsOurOwnWithNoTimeLeft) {
  const std::string rewritten = "<sip:+49305550100@192.0.2.200:40124>;expires=600";
  const std::pair<std::string, int> cases[] = {
      {rewritten, 600},
      {"<sip:opaque@192.0.2.200>;expires=600", 600},
      {"<sip:other@192.0.2.201>;expires=30, " + rewritten, 600},
      {rewritten + ";+sip.instance=\"<urn:uuid:another-device>\"", 0},
  };
  for (const auto& [others, granted] : cases) {
    start();
    const Received request = network.expect(Method::Register);
    publish({0});
    request.reply(200, {"Contact: <" + contact_of(request) + ">;expires=0, " + others});
    EXPECT_EQ(registered(), granted > 0) << others;
    EXPECT_EQ(status().latest.granted.count(), granted) << others;
  }
}

TEST_F(Registering, Reg2_ARefreshMayBeChallengedAnewAlsoBy407) {
  start({number, "", "secret"});
  network.expect(Method::Register).reply(401, challenge("a"));
  network.expect(Method::Register).reply(200);
  network.expect_after(3000s, Method::Register).reply(401, challenge("b"));
  network.expect(Method::Register).reply(200);
  network.expect_after(3000s, Method::Register).reply(407);
  EXPECT_NE(network.expect(Method::Register).reply(200).header("Proxy-Authorization"), "");
  EXPECT_EQ(status().counters.refreshes, 2U);
  EXPECT_EQ(events.size(), 1U);
}

TEST_F(Registering, Reg3_RefreshComes600SecondsEarlyOrAtHalfTime) {
  start_registered({"Expires: 1201"});
  network.expect_after(601s, Method::Register).reply(200, {"Expires: 1200"});
  network.expect_after(600s, Method::Register).reply(200, {"Expires: 660"});
  network.expect_after(330s, Method::Register).reply(200, {"Expires: 1"});
  network.expect_after(2s, Method::Register);
}

TEST_F(Registering, Reg3_OurBindingIsFoundByInstanceThenByUri) {
  start();
  const Received request = network.expect(Method::Register);
  const std::string own = "Contact: <" + contact_of(request) + ">";
  const std::string instance = ";+sip.instance=\"" + instance_of(request) + "\"\n";
  const std::string router = "Contact: <sip:+49305550100@192.0.2.200:5060;user=phone>;expires=3600;audio\n";

  request.reply(200, {own + ";expires=100;+sip.instance=\"<urn:uuid:a>\"\n" + router + own + ";expires=660" +
                      instance});
  network.expect_after(330s, Method::Register)
      .reply(200, {router + "Contact: <sip:+49305550100@198.51.100.7:15060>;expires=1800" + instance});
  network.expect_after(1200s, Method::Register)
      .reply(200, {"Contact: <sip:+49305550100@192.0.2.100:9>;expires=50" + instance + own + ";expires=800" +
                   instance});
  network.expect_after(400s, Method::Register).reply(200, {router + own + ";expires=900"});
  network.expect_after(450s, Method::Register).reply(200, {own + "\nExpires: 500"});
  network.expect_after(250s, Method::Register)
      .reply(200, {router + "Contact: <sip:x@192.0.2.9>;expires=300"});
  network.expect_after(150s, Method::Register);
}

TEST_F(Registering, Reg3_A200ThatGrantsNothingIsAFailure) {
  start();
  network.expect(Method::Register).reply(200, {"Expires: 0"});
  EXPECT_EQ(last_event().cause, Cause::BadResponse);
  network.expect_between(30s, 60s, Method::Register);
}

TEST_F(Registering, Reg3_423BeforeAnyChallengeIsObeyedAndRemembered) {
  config.profile.registration.requested_expiry = 300s;
  start();
  network.expect(Method::Register).reply(423, {"Min-Expires: 600"});
  EXPECT_EQ(network.expect(Method::Register).reply(401).header("Expires"), "600");
  network.expect(Method::Register).reply(200);
  EXPECT_EQ(network.expect_after(300s, Method::Register).header("Expires"), "600");
}

TEST_F(Registering, Reg3_Endless423sEndInTheBackOff) {
  start();
  for (const char* least : {"700000", "800000", "900000"}) {
    network.expect(Method::Register).reply(423, {std::string("Min-Expires: ") + least});
  }
  network.expect_between(30s, 60s, Method::Register).reply(423);
  network.expect_between(60s, 120s, Method::Register);
}

TEST_F(Registering, Reg3_APongBeforeThe200IsSkipped) {
  config.network.transport = TransportChoice::Tls;
  start();
  const Received request = network.expect(Method::Register);
  network.send_raw(request.flow(), "\r\n");
  request.reply(200, {"Expires: 1800"});
  EXPECT_EQ(last_event().granted, 1800s);
}

TEST_F(Registering, Reg4_SecondForbiddenWaitsThirtyToSixtyMinutes) {
  publish({0, 1});
  start();
  network.expect(Method::Register)
      .reply(403, {R"(Warning: 399 hss "Not provisioned")", "", "", "Unknown User"});
  const RegistrationEvent event = last_event();
  EXPECT_EQ(event.state, State::Failed);
  EXPECT_EQ(event.cause, Cause::Forbidden);
  EXPECT_EQ(event.status, 403);
  EXPECT_EQ(event.phrase, "Unknown User");
  EXPECT_EQ(event.warning, R"(399 hss "Not provisioned")");
  EXPECT_EQ(event.retry_in, 15s);

  network.expect_after(15s, Method::Register).reply(403);
  network.expect_between(30min, 60min, Method::Register).reply(403);
  network.expect_between(30min, 60min, Method::Register).reply(200);
  EXPECT_TRUE(registered());
  network.expect_after(3000s, Method::Register).reply(403);
  network.expect_after(15s, Method::Register);
}

TEST_F(Registering, Reg4_EachRetryHasANewConnectionWhichDoesNotRestartTheCount) {
  config.network.transport = TransportChoice::Tls;
  start_registered();
  const Received refresh = network.expect_after(3000s, Method::Register).reply(403);
  const std::size_t resolved = queries_of(DnsType::Srv);
  const Received retry = network.expect_after(15s, Method::Register).reply(403);
  EXPECT_NE(retry.flow(), refresh.flow());
  EXPECT_EQ(queries_of(DnsType::Srv), resolved + 1);
  EXPECT_NE(network.expect_between(30min, 60min, Method::Register).flow(), retry.flow());
}

TEST_F(Registering, Reg4_OnlyANewContactEndsTheWait) {
  start();
  const std::string contact = contact_of(network.expect(Method::Register).reply(403));
  EXPECT_EQ(contact_of(network.expect_after(15s, Method::Register).reply(403)), contact);
  settle();
  ASSERT_TRUE(agent->register_now(line));
  ASSERT_TRUE(agent->address_changed());
  ASSERT_TRUE(agent->unregister_line(line));
  ASSERT_TRUE(agent->register_now(line));
  network.expect_no(Method::Register, 10min);

  device_host.set_addresses({ip("192.0.2.101")});
  ASSERT_TRUE(agent->address_changed());
  network.expect(Method::Register, 100ms).reply(403);
  network.expect_after(15s, Method::Register);
}

TEST_F(Registering, Reg4_ALinkThatComesBackWithTheSameAddressDoesNotEndTheWait) {
  start();
  network.expect(Method::Register).reply(403);
  network.expect_after(15s, Method::Register).reply(403);
  settle();
  for (int flap = 0; flap < 10; ++flap) {
    device_host.set_addresses({});
    ASSERT_TRUE(agent->address_changed());
    simulation.run_for(1min);
    device_host.set_addresses({ip("192.0.2.100")});
    ASSERT_TRUE(agent->address_changed());
    network.expect_no(Method::Register, 1min);
  }
  network.expect_between(9min, 40min, Method::Register);
}

TEST_F(Registering, Reg5_BackOffDoublesToHalfAnHourAndNeverGivesUp) {
  start();
  network.expect(Method::Register).reply(500);
  for (const auto upper : {60s, 120s, 240s, 480s, 960s}) {
    network.expect_between(upper / 2, upper, Method::Register).reply(500);
  }
  for (int round = 0; round < 100; ++round) network.expect_between(900s, 1800s, Method::Register).reply(404);
  network.expect_between(900s, 1800s, Method::Register).reply(200);
  network.expect_after(3000s, Method::Register).reply(400);
  network.expect_between(30s, 60s, Method::Register);
}

TEST_F(Registering, Reg5_BackOffBeginsOnlyWhenAllProxiesHaveFailed) {
  publish({0, 1, 2});
  start();
  for (const std::size_t proxy : {0, 1, 2}) expect_at(proxy).reply(500);
  const Duration announced = last_event().retry_in.value();
  EXPECT_EQ(events.size(), 1U);
  EXPECT_EQ(status().counters.failures, 3U);
  EXPECT_GE(announced, 30s);
  EXPECT_EQ(network.expect_after(announced - 100ms, Method::Register).flow().proxy, 0U);
}

TEST_F(Registering, Reg5_RetryAfterIsObeyedEvenAgainstTheApplication) {
  start();
  network.expect(Method::Register).reply(480, {"Retry-After: 7"});
  network.expect_after(7s, Method::Register).reply(503, {"Retry-After: 4000 (maintenance)"});
  settle();
  ASSERT_TRUE(agent->register_now(line));
  network.expect_after(4000s, Method::Register).reply(500, {"Retry-After: 200"});
  settle();
  ASSERT_TRUE(agent->register_now(line));
  network.expect_after(200s, Method::Register).reply(503, {"Retry-After: 99999999999"});
  network.expect_after(24h, Method::Register);
}

TEST_F(Registering, Reg5_RetryAfterZeroDrawsNoFlood) {
  start();
  network.expect(Method::Register).reply(503, {"Retry-After: 0"});
  for (const auto wait : {1s, 2s, 4s, 8s, 16s, 30s, 30s}) {
    network.expect_after(wait, Method::Register).reply(503, {"Retry-After: 0"});
  }
}

TEST_F(Registering, Reg5_ARefreshThatGets408Or500Or504LeadsToAnInitialRegistration) {
  start({number, "", "secret"});
  for (const int status_code : {408, 500, 504}) {
    EXPECT_EQ(network.expect(Method::Register, 100ms).reply(401).header("Authorization"), "");
    network.expect(Method::Register).reply(200);
    network.expect_after(3000s, Method::Register).reply(status_code);
  }
  EXPECT_EQ(last_event().status, 504);
}

TEST_F(Registering, Reg5_ALineWhoseRefreshMustWaitStaysRegisteredUntilItExpires) {
  start_registered();
  network.expect_after(3000s, Method::Register).reply(503, {"Retry-After: 900"});
  simulation.run_for(599s);
  EXPECT_TRUE(registered());
  simulation.run_for(1s);
  EXPECT_EQ(last_event().cause, Cause::Expired);
  network.expect_between(299s, 300s, Method::Register);
}

TEST_F(Registering, Reg5_PolicyChoosesTheDelayOnlyWithinTheRules) {
  Duration wish = 0s;
  std::vector<unsigned> failures;
  config.policy.registration.retry_delay = [&](const RetryFacts& facts) {
    failures.push_back(facts.failures);
    return wish;
  };
  start();
  network.expect(Method::Register).reply(500);
  network.expect_after(30s, Method::Register).reply(500);
  wish = 77s;
  network.expect_after(77s, Method::Register).reply(403);
  network.expect_after(15s, Method::Register).reply(403);
  wish = 1000h;
  network.expect_after(60min, Method::Register);
  EXPECT_EQ(failures, (std::vector<unsigned>{1, 2, 3, 4}));
}

TEST_F(Registering, Reg6_ShutdownRemovesOurOwnBindingOnly) {
  const Received first = start_registered();
  bool done = false;
  agent->shutdown([&] {
    done = true;
    agent.reset();
  });
  const Received removal = network.expect(Method::Register).reply(401);
  EXPECT_EQ(removal.header("Contact"), first.header("Contact"));
  EXPECT_EQ(removal.header("Expires"), "0");
  EXPECT_FALSE(done);
  network.expect(Method::Register).reply(200);
  EXPECT_EQ(last_event().state, State::Unregistered);
  EXPECT_EQ(last_event().cause, Cause::Requested);
  EXPECT_TRUE(done);
  EXPECT_FALSE(network.binding(number));
}

TEST_F(Registering, Reg6_ShutdownDoesNotWaitLongForADeadProxy) {
  start_registered();
  proxy_host.set_online(false);
  bool done = false;
  agent->shutdown([&] { done = true; });
  EXPECT_TRUE(simulation.run_until([&] { return done; }, 2100ms));
  EXPECT_FALSE(agent->add_line({second_number}));
}

TEST_F(Registering, Reg6_ARegisterUnderWayIsTakenBackAndALineThatIsDownSendsNothing) {
  start();
  network.expect(Method::Register);
  ASSERT_TRUE(agent->remove_line(line));
  EXPECT_EQ(network.expect(Method::Register).reply(200).header("Expires"), "0");
  EXPECT_EQ(agent->line_status(line).error().code, Errc::NotFound);

  line = agent->add_line({number}).value();
  network.expect(Method::Register).reply(500);
  settle();
  ASSERT_TRUE(agent->remove_line(line));
  network.expect_no(Method::Register, 2h);
  EXPECT_EQ(last_event().state, State::Unregistered);
}

TEST_F(Registering, Reg6_ALineThatIsAddedAgainWaitsForItsRemoval) {
  start_registered();
  ASSERT_TRUE(agent->remove_line(line));
  line = agent->add_line({number, "", "new password"}).value();
  const Received removal = network.expect(Method::Register);
  ASSERT_TRUE(agent->register_now(line));
  ASSERT_TRUE(agent->address_changed());
  network.expect_no(Method::Register, 1s);
  removal.reply(200);
  EXPECT_EQ(network.expect(Method::Register).reply(200).header("Expires"), "600000");
  EXPECT_TRUE(registered());
}

TEST_F(Registering, Reg6_TheInstanceIdSurvivesARestartAndADamagedOneIsReplaced) {
  const std::string first = instance_of(start_registered());
  EXPECT_TRUE(first.starts_with("<urn:uuid:") && first.size() == 47) << first;
  EXPECT_EQ(instance_of(start_registered()), first);

  ASSERT_TRUE(store.set("sip.instance", "urn:x\">\r\nVia: forged"));
  const std::string replaced = instance_of(start_registered());
  EXPECT_NE(replaced, first);
  EXPECT_EQ("<" + store.get("sip.instance").value() + ">", replaced);
}

}  // namespace
}  // namespace gm::tr114
