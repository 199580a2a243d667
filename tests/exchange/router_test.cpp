// A day of examples/router, in virtual time.
#include <fstream>

#include "gm/device/software_phone.hpp"
#include "gm/testkit/audio.hpp"
#include "isdn/bus.hpp"
#include "router/household.hpp"

namespace gm::test {
namespace {

using sip::Method;

struct RouterExample : testing::Test, Exchange {
  RouterExample() {
    second_network
        .add_proxy(simulation.add_host("192.0.2.2"), {{IpAddress::parse("192.0.2.2").value(), Port{5060}}})
        .value();
    config.profile.features.isdn = network.options().profile.features.isdn = true;
    telekom.number = "+49305550177";
    start(telekom, device_host, *engine);
    const tr114::LineId office = add_line(telekom, "+49305550178");
    config = {.profile = tr114::generic(), .network = {.domain = "second.test", .proxy = "192.0.2.2"}};
    provider.number = "1000";
    start(provider, device_host, *engine);
    household.emplace(device_host, *engine,
                      example::Wiring{{*telekom.agent, telekom.line},
                                      {*telekom.agent, office},
                                      {*provider.agent, provider.line},
                                      hall,
                                      study,
                                      bus});
    EXPECT_TRUE(household->start());
  }

  void at(Duration time_of_day) { simulation.run_for(midnight + time_of_day - simulation.now()); }
  testkit::Leg call_from(const std::string& caller, const std::string& number = "+49305550177") {
    return network.call(number,
                        {.headers = "P-Asserted-Identity: <tel:" + caller + ">", .body = peer->sdp()});
  }
  /// Dials, talks for a minute and hangs up. Returns `caller>callee`.
  std::string call_out(device::SoftwarePhone& phone, const std::string& keys,
                       testkit::Network& provider_network) {
    EXPECT_TRUE(phone.off_hook() && phone.dial(keys));
    const testkit::Received invite = provider_network.expect(Method::Invite);
    testkit::Leg far(invite);
    far.reply(200, {.body = peer->sdp()}).expect(Method::Ack);
    simulation.run_for(1min);
    EXPECT_TRUE(phone.on_hook());
    far.expect(Method::Bye).reply(200);
    return std::string(invite->from().uri.user) + ">" + std::string(invite->request_uri().user);
  }
  std::string call_list() const {
    std::string list;
    for (const device::CallRecord& record : household->call_list()) {
      list.append(to_string(record.direction))
          .append(" " + record.number + " ")
          .append(to_string(record.outcome));
      list += " port " + std::to_string(record.port.value) + " " +
              std::to_string(std::chrono::round<std::chrono::seconds>(record.duration).count()) + " s\n";
    }
    return list;
  }

  testkit::Network second_network{simulation.loop(),
                                  testkit::runner(simulation),
                                  [](const std::string& text) { ADD_FAILURE() << text; },
                                  {"second.test", tr114::generic(), {.registrar = true}}};
  std::unique_ptr<testkit::MediaPeer> peer =
      testkit::MediaPeer::open(proxy_host, IpAddress::parse("192.0.2.1").value()).value();
  std::unique_ptr<rtp::SoftwareEngine> engine = rtp::make_software_engine(device_host);
  Party telekom, provider;
  device::SoftwarePhone hall{*engine}, study{*engine};
  Bus bus{simulation.loop(), *engine};
  Phone office_phone{simulation, bus, 0};
  std::optional<example::Household> household;
  TimePoint midnight = simulation.now();
};

TEST_F(RouterExample, ADayOfCalls) {
  at(6h);  // A spammer wakes nobody.
  testkit::Leg spam = call_from("+49305550666");
  EXPECT_FALSE(simulation.run_until([&] { return hall.is_ringing() || study.is_ringing(); }, 2s));
  spam.expect(603);

  at(8h);  // Grandma is answered in the hall, and passed to the study.
  testkit::Leg grandma = call_from("+49305550123");
  simulation.run_for(700ms);
  EXPECT_FALSE(hall.is_ringing());
  simulation.run_for(200ms);
  ASSERT_TRUE(hall.is_ringing() && study.is_ringing() && hall.off_hook());
  grandma.expect(200);
  grandma.ack();
  simulation.run_for(10s);
  ASSERT_TRUE(hall.flash() && hall.dial("**2"));
  grandma.expect(Method::Invite).reply(200, {.body = peer->sdp("a=recvonly\n")});
  simulation.run_for(2s);
  ASSERT_TRUE(study.off_hook());
  simulation.run_for(3s);
  ASSERT_TRUE(hall.on_hook());
  grandma.expect(Method::Invite).reply(200, {.body = peer->sdp()});
  simulation.run_for(15s);
  grandma.send(Method::Bye).expect(200, Method::Bye);
  ASSERT_TRUE(study.on_hook());

  at(10h);  // The office's number rings the S0 bus alone.
  testkit::Leg client = call_from("+49405550100", "+49305550178");
  EXPECT_TRUE(office_phone.news(1s).starts_with("[05 "));
  EXPECT_FALSE(hall.is_ringing());
  office_phone.ask(office_phone.offered, Connect);
  client.expect(200);
  client.ack();
  simulation.run_for(20s);
  office_phone.ask(office_phone.offered, Release, hung_up);
  client.expect(Method::Bye).reply(200);

  at(12h);  // A call abroad takes the second provider, and 0900 none.
  EXPECT_EQ(call_out(hall, "0012125550123#", second_network), "1000>0012125550123");
  for (const char* keys : {"09001234#", "*31#09001234#", "00499001234#", "+499001234#"})
    ASSERT_TRUE(hall.off_hook() && hall.dial(keys) && hall.on_hook());
  network.expect_no(Method::Invite);

  at(15h);  // Nobody is at home.
  testkit::Leg neighbour = call_from("+49305550124");
  const Endpoint machine = testkit::audio_endpoint(neighbour.expect(200, 21s).message()).value();
  neighbour.ack();
  peer->take_heard();
  peer->send_tone({700}, machine);
  simulation.run_for(400ms);
  EXPECT_GT(testkit::tone_share(peer->take_heard(), {1000}), 0.8);
  simulation.run_for(4600ms);
  peer->stop();
  neighbour.send(Method::Bye).expect(200, Method::Bye);
  simulation.run_for(70s);
  ASSERT_EQ(household->messages().size(), 1U);
  EXPECT_NEAR(static_cast<double>(household->messages().front().size()), 40000, 800);
  EXPECT_GT(testkit::tone_share(household->messages().front(), {700}), 0.9);

  at(23h);
  EXPECT_EQ(call_out(study, "112", network), "+49305550177>112");
  at(24h);
  EXPECT_EQ(call_list(),
            "incoming +49305550666 rejected port 0 0 s\n"
            "internal **2 answered port 1 3 s\n"
            "incoming +49305550123 answered port 2 30 s\n"
            "incoming +49405550100 answered port 3 20 s\n"
            "outgoing 0012125550123 answered port 1 60 s\n"
            "outgoing 09001234 barred port 1 0 s\n"
            "outgoing *31#09001234 barred port 1 0 s\n"
            "outgoing 00499001234 barred port 1 0 s\n"
            "outgoing +499001234 barred port 1 0 s\n"
            "incoming +49305550124 answered port 4 5 s\n"
            "outgoing 112 answered port 2 60 s\n");
  EXPECT_EQ(household->call_list().at(2).name, "Grandma");
}

TEST(RouterExampleSize, IsAtMost200Lines) {
  std::ptrdiff_t lines = 0;
  for (const std::string name : {"household.hpp", "main.cpp"}) {
    std::ifstream file(GM_SOURCE_DIR "/examples/router/" + name);
    ASSERT_TRUE(file) << name;
    lines += std::count(std::istreambuf_iterator<char>(file), {}, '\n');
  }
  EXPECT_LE(lines, 200);
}

}  // namespace
}  // namespace gm::test
