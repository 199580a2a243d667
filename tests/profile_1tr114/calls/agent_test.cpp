// The facade itself: configuration, listeners, re-entry, requests outside calls, and shutdown.
#include "fixture.hpp"

namespace gm::test {
namespace {

using Facade = CallFixture;

TEST_F(Facade, ABadConfigurationIsRefusedWithItsCause) {
  const auto cause_with = [&](const std::function<void(UserAgentConfig&)>& change) {
    UserAgentConfig changed = config;
    change(changed);
    const auto made = UserAgent::create(device_host, engine, changed);
    return made ? std::string() : made.error().cause;
  };
  EXPECT_TRUE(has(cause_with([](auto& c) { c.network.domain = ""; }), "domain"));
  EXPECT_TRUE(has(cause_with([](auto& c) { c.user_agent = "a\r\nVia: b"; }), "User-Agent"));
  EXPECT_TRUE(has(cause_with([](auto& c) { c.last_rtp_port = Port{1}; }), "RTP ports"));
  EXPECT_TRUE(has(cause_with([](auto& c) { c.profile.calls.codecs.clear(); }), "codecs"));
  EXPECT_TRUE(has(cause_with([](auto& c) { c.profile.calls.packet_time = 25ms; }), "packet time"));
  EXPECT_TRUE(has(cause_with([](auto& c) { c.profile.calls.recovery_wait = 0s; }), "recover"));
  engine.abilities.srtp_suites.clear();
  EXPECT_TRUE(has(cause_with([](auto& c) { c.network.transport = TransportChoice::Tls; }), "SRTP"));
}

TEST_F(Facade, OnlyWhatTheEngineHasIsOffered) {
  engine.abilities = {.codecs = {Codec::Pcma}};
  start();
  dial();
  EXPECT_TRUE(has(network.expect(Method::Invite).body(), "RTP/AVP 8\r"));
  EXPECT_TRUE(fails_with(agent->dial(line, "030555", {{.codecs = {Codec::G722}}}), Errc::Unsupported));
}

TEST_F(Facade, EventsComeFromTheLoopAndListenersMayComeAndGoMeanwhile) {
  start();
  std::string order;
  ListenerId second;
  const ListenerId first = agent->add_listener({.on_call = [&](const CallStatus&) {
    order += 'a';
    agent->remove_listener(second);
    agent->add_listener({.on_call = [&](const CallStatus&) { order += 'n'; }});
  }});
  second = agent->add_listener({.on_call = [&](const CallStatus&) { order += 'b'; }});
  agent->add_listener({.on_call = [&](const CallStatus&) {
    order += 'c';
    agent->remove_listener(first);
  }});
  ASSERT_TRUE(agent->hang_up(dial()));
  EXPECT_EQ(order, "");
  settle();
  EXPECT_EQ(order, "accn");
}

TEST_F(Facade, AHandlerMayDestroyTheAgentAtAnyEventOfACall) {
  for (int fatal = 1; fatal <= 8; ++fatal) {
    start();
    int events = 0;
    const auto count = [&](const auto&) {
      if (++events == fatal) agent.reset();
    };
    agent->add_listener({.on_incoming_call = count, .on_call = count, .on_hearing = count});
    Far far = network.call(own_number, {.body = far_sdp()});
    const std::vector<std::function<void(CallId)>> steps = {
        [&](CallId call) { EXPECT_TRUE(agent->ring(call)); },
        [&](CallId call) { EXPECT_TRUE(agent->answer(call)); },
        [&](CallId call) { EXPECT_TRUE(agent->hold(call)); },
        [&](CallId call) { EXPECT_TRUE(agent->hang_up(call)); }};
    settle();
    for (const auto& step : steps) {
      if (agent) step(agent->calls().at(0));
      settle();
    }
    EXPECT_EQ(events, fatal);
    EXPECT_FALSE(agent);
    EXPECT_TRUE(engine.slots.empty());
  }
}

TEST_F(Facade, DestroyingTheAgentSendsNothingAndCallsNoPolicy) {
  int observed = 0;
  config.policy.on_message = [&](const ObservedMessage&) { ++observed; };
  start();
  dial();
  network.expect(Method::Invite).reply(180);
  invite().far.expect(100);
  const int before = observed;
  agent.reset();
  network.expect_silence();
  EXPECT_EQ(observed, before);
}

TEST_F(Facade, APolicyCallbackCannotReenter) {
  int refused = 0;
  const auto try_it = [&] { refused += fails_with(agent->dial(line, "030555"), Errc::InvalidState) ? 1 : 0; };
  config.policy.screen_number = [&](const DialFacts&) { return try_it(), DialDecision::allow(); };
  config.policy.screen_call = [&](const IncomingCall& offer) {
    try_it();
    EXPECT_TRUE(fails_with(agent->answer(offer.call), Errc::InvalidState));
    return CallDecision::accept();
  };
  start();
  dial();
  invite();
  EXPECT_EQ(refused, 2);
  EXPECT_EQ(agent->calls().size(), 2U);
}

TEST_F(Facade, Tab1_OptionsIsAnsweredAndStraysGet481) {
  start();
  const Received options =
      network.request(Method::Options, own_number, {.uri = "sip:192.0.2.100"}).expect(200);
  EXPECT_TRUE(has(options.header("Allow"), "UPDATE"));
  EXPECT_TRUE(has(options.header("Accept"), "application/sdp"));
  EXPECT_TRUE(has(options.header("Supported"), "100rel"));
  for (const Method method : {Method::Bye, Method::Info, Method::Update, Method::Invite}) {
    network.request(method, own_number, {"To: <sip:a@ims.test>;tag=gone"}).expect(481);
  }
  network.request(Method::Bye, own_number).expect(481);
  network.request(Method::Message, own_number).expect(405);
  call_in().far.send(Method::Options).expect(200, Method::Options);
}

TEST_F(Facade, AMessageIsDeliveredIfTheFeatureIsOn) {
  config.profile.features.message = true;
  start();
  network.request(Method::Message, own_number, {.body = "hello", .type = "application/x-session-info"})
      .expect(200);
  ASSERT_EQ(seen.messages.size(), 1U);
  EXPECT_EQ(seen.messages[0].sender.number, "+49305550199");
  EXPECT_EQ(seen.messages[0].bodies.at(0).content, "hello");
}

TEST_F(Facade, BeyondTheLimitOfCallsACallerHearsBusy) {
  config.limits.calls = 2;
  start();
  invite();
  const CallId second = invite().call;
  network.call(own_number, {.body = far_sdp()}).expect(486);
  ASSERT_TRUE(agent->hang_up(second));
  invite();
}

TEST_F(Facade, RemovingALineEndsItsCalls) {
  start();
  auto [call, far] = call_in();
  ASSERT_TRUE(agent->remove_line(line));
  far.expect(Method::Bye);
  EXPECT_EQ(seen.end(call).cause, EndCause::NotRegistered);
  EXPECT_TRUE(agent->lines().empty());
}

TEST_F(Facade, ShutdownEndsTheCallsThenDeregistersThenReports) {
  start();
  auto [active, far] = call_in();
  auto [ringing, caller] = invite();
  agent->shutdown([&] { agent.reset(); });
  EXPECT_TRUE(fails_with(agent->dial(line, "030555"), Errc::InvalidState));
  caller.expect(480);
  const Received bye = far.expect(Method::Bye);
  simulation.run_for(100ms);
  EXPECT_TRUE(network.binding(own_number));
  bye.reply(200);
  settle();
  EXPECT_FALSE(network.binding(own_number));
  EXPECT_FALSE(agent);
  EXPECT_EQ(seen.end(active).cause, EndCause::Shutdown);
  EXPECT_EQ(seen.end(ringing).cause, EndCause::Shutdown);
}

TEST_F(Facade, Call12_ShutdownRepeatsALostByeForAsLongAsItsBoundAllows) {
  start();
  auto [call, far] = call_in();
  device_host.set_online(false);
  agent->shutdown([&] { agent.reset(); });
  simulation.run_for(600ms);
  device_host.set_online(true);
  far.expect(Method::Bye, 1s).reply(200);
  settle();
  EXPECT_FALSE(agent);
}

TEST_F(Facade, ShutdownKeepsItsBoundWhenTheNetworkIsGone) {
  start();
  call_in();
  proxy_host.set_online(false);
  int done = 0;
  agent->shutdown([&] { ++done; });
  agent->shutdown([&] { ++done; });
  simulation.run_for(2801ms);
  EXPECT_EQ(done, 2);
  agent->shutdown([&] { ++done; });
  settle();
  EXPECT_EQ(done, 3);
}

}  // namespace
}  // namespace gm::test
