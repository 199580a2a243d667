// Adding ports, the application port's own calls, the call list, the bell's cadences and the lamp.
#include "custom_driver/slic_driver.hpp"
#include "household.hpp"

namespace gm::test {
namespace {

using device::CallDirection;
using device::CallOutcome;

struct Ports : testing::Test, Household {
  ~Ports() override { exchange.reset(); }

  device::ApplicationPort add_machine(device::ApplicationHandlers handlers = {},
                                      const device::ApplicationPortConfig& port = {}) {
    const rtp::ChannelId channel = engine->add_channel(people.emplace_back("machine", 2400));
    return exchange->add_application_port(channel, {.lines = {home}}, std::move(handlers), port).value();
  }
  void leave_messages(int count) {
    network
        .request(Method::Notify, home_number,
                 {.headers = "Event: message-summary\nSubscription-State: active",
                  .body = std::string("Messages-Waiting: ") + (count > 0 ? "yes" : "no") +
                          "\r\nVoice-Message: " + std::to_string(count) + "/0\r\n",
                  .type = "application/simple-message-summary"})
        .expect(200);
    run(100ms);
  }

  example::Slic slic;
  example::SlicDriver driver{slic, *engine};
};

TEST_F(Ports, ADriverThatIsAttachedAnywhereIsRefused) {
  const device::PortId port = exchange->add_port(driver, {.lines = {home}}).value();
  EXPECT_EQ(exchange->add_port(driver, {}).error().cause, "the driver already has a port");
  device::PotsGateway gateway(*second.agent);
  EXPECT_EQ(gateway.add_port(driver, {.lines = {cheap.id}}).error().cause, "the driver already has a port");
  device::IsdnGateway isdn_gateway(*telekom.agent);
  EXPECT_EQ(isdn_gateway.add_port(static_cast<IsdnTelephone&>(*ben), {.msns = {{home.id}}}).error().cause,
            "the driver already has a port");
  ASSERT_TRUE(exchange->remove_port(port));
  EXPECT_TRUE(gateway.add_port(driver, {.lines = {cheap.id}}));
}

TEST_F(Ports, WhatCannotWorkIsRefusedWithItsCause) {
  const auto cause = [](const auto& result) { return result ? "" : result.error().cause; };
  EXPECT_EQ(cause(exchange->add_port(driver, {.lines = {{*bob.agent, bob.line}}})),
            "the agent has another media engine than the exchange");
  EXPECT_EQ(cause(exchange->add_port(driver, {.lines = {{}}})), "a line needs its agent");
  EXPECT_FALSE(exchange->add_port(driver, {.lines = {{*telekom.agent, tr114::LineId{7}}}}));
  EXPECT_FALSE(exchange->add_port(driver, {}, {.lines = {home.id}}));
  EXPECT_EQ(cause(exchange->add_port(driver, {.number = "2"})), "the internal number 2 is taken");
  EXPECT_EQ(cause(exchange->add_port(driver, {.number = "0"})), "the internal number 0 is taken");
  EXPECT_EQ(cause(exchange->add_application_port(anna->channel(), {})), "the channel already has a port");
  EXPECT_EQ(cause(exchange->add_line(home, {.prefix = "*12"})),
            "the prefix *12 cannot be told from another one");
  EXPECT_FALSE(exchange->add_line(home, {.prefix = "**1"}));
  EXPECT_FALSE(exchange->add_line(home, {.area_code = "030"}));
  EXPECT_FALSE(device::Exchange::create(device_host, *engine, {.internal_prefix = "x"}));
  EXPECT_FALSE(device::Exchange::create(device_host, *engine, {.digit_map = "["}));
  EXPECT_FALSE(device::Exchange::create(device_host, *engine, {.screening_limit = 0ms}));
}

TEST_F(Ports, AnAnsweringMachineIsFreeAgainWhenTheCallerLeaves) {
  device::ApplicationPort machine;
  machine = add_machine({.on_ring =
                             [&](const device::PortRingEvent& bell) {
                               if (bell.on) (void)machine.answer();
                             }},
                        {.call_waiting = false});
  for (int round = 0; round < 2; ++round) {
    calls(bob);
    EXPECT_FALSE(anna->rings);
    EXPECT_EQ(conversations(), "bob+machine");
    cleo->dial("**4");
    EXPECT_EQ(cleo->sound, Sound::Busy);
    cleo->hang_up();
    leaves(bob);
  }
}

TEST_F(Ports, AnApplicationPortSaysWhyItCannot) {
  device::ApplicationPort phone = add_machine();
  for (const Result<>& outcome :
       {phone.answer(), phone.reject(), phone.hold(), phone.run(CallCommand::Toggle)})
    EXPECT_EQ(outcome.error().code, Errc::InvalidState);
  EXPECT_EQ(phone.dial("sip:0900@ims.test").error().code, Errc::InvalidArgument);
  EXPECT_EQ(phone.dial("").error().code, Errc::InvalidArgument);
  ASSERT_TRUE(phone.dial("(030) 555-0100"));
  EXPECT_EQ(phone.dial("**1").error().code, Errc::InvalidState);
  picks_up(bob);
  EXPECT_EQ(phone.dial("**8").error().code, Errc::NotFound);
  EXPECT_EQ(phone.run(CallCommand::Conference).error().code, Errc::InvalidState);
  EXPECT_EQ(conversations(), "bob+machine");
  exchange.reset();
  EXPECT_EQ(phone.hang_up().error().code, Errc::NotFound);
  run(100ms);
  EXPECT_EQ(bob.letter(), '-');
}

TEST_F(Ports, Call11_AnApplicationPortWithTwoCallsGivesOneUpFor112) {
  device::ApplicationPort phone = add_machine();
  for (Outsider* party : {&bob, &carol}) {
    ASSERT_TRUE(phone.dial(party->number));
    picks_up(*party);
  }
  ASSERT_TRUE(phone.dial("112"));
  EXPECT_EQ(network.expect(Method::Invite)->request_uri().user, "112");
  EXPECT_EQ(phone.dial("110").error().code, Errc::InvalidState);
  run(100ms);
  EXPECT_EQ(std::string({bob.letter(), carol.letter()}), "h-");
}

TEST_F(Ports, OnePortRejectsAndTheOthersGoOnRinging) {
  device::ApplicationPort phone = add_machine();
  calls(bob);
  ASSERT_TRUE(phone.reject());
  run(100ms);
  EXPECT_TRUE(anna->rings);
  EXPECT_EQ(exchange->calls().size(), 1U);
}

TEST_F(Ports, AHandlerMayDestroyTheExchange) {
  add_machine({.on_ring = [&](const device::PortRingEvent& /*bell*/) { exchange.reset(); }});
  calls(bob);
  EXPECT_FALSE(exchange);
  EXPECT_EQ(bob.letter(), '-');
}

TEST(OutgoingPolicy, ItCannotChangeTheExchange) {
  std::function<void()> misbehave;
  const auto route = [&](const device::OutgoingCall& /*call*/) {
    misbehave();
    return device::OutgoingDecision::allow();
  };
  Household house({.exchange = {.route_outgoing = route}, .with_audio = false});
  misbehave = [&] {
    EXPECT_EQ(house.exchange->remove_port(house.anna->port).error().code, Errc::InvalidState);
    EXPECT_EQ(static_cast<ApplicationTelephone*>(house.cleo)->handle.dial("1").error().code,
              Errc::InvalidState);
  };
  house.talk(*house.anna, house.bob);
  EXPECT_EQ(house.bob.letter(), 'A');
}

TEST_F(Ports, AnAnsweredCallsRecordHasItsTimesAndQuality) {
  const WallTime before = simulation.loop().wall_time();
  calls(bob);
  run(3s);
  anna->answer();
  run(10s);
  leaves(bob);
  ASSERT_EQ(records.size(), 1U);
  const device::CallRecord& record = records[0];
  EXPECT_EQ(std::tie(record.direction, record.outcome, record.line, record.port),
            std::tuple(CallDirection::Incoming, CallOutcome::Answered, home, anna->port));
  EXPECT_EQ(record.own_number + " " + record.number, "+49305550177 +49305550100");
  EXPECT_LT(record.started - before, 100ms);
  EXPECT_EQ(std::chrono::round<std::chrono::seconds>(*record.answered - record.started), 3s);
  EXPECT_EQ(std::chrono::round<std::chrono::seconds>(record.duration), 10s);
  EXPECT_EQ(record.ended - *record.answered, record.duration);
  EXPECT_EQ(record.codec, rtp::Codec::G722);
  EXPECT_GT(record.end.statistics->packets_received, 400U);
}

TEST_F(Ports, EveryUnansweredCallHasItsNumberAndOutcome) {
  for (const int status : {486, 404}) {
    anna->dial("0891234");
    network.expect(Method::Invite).reply(status);
    run(100ms);
    anna->hang_up();
  }
  calls(bob);
  leaves(bob);
  anna->get_dial_tone();
  calls(carol);
  anna->press("**2");
  anna->hang_up();
  std::string list;
  for (const device::CallRecord& record : exchange->records())
    list.append(to_string(record.direction))
        .append(" " + record.number + " ")
        .append(to_string(record.outcome)) += "\n";
  EXPECT_EQ(list,
            "outgoing 0891234 busy\noutgoing 0891234 failed\nincoming +49305550100 missed\n"
            "incoming +49305550101 busy\ninternal **2 missed\n");
}

TEST_F(Ports, Svc1_NoRecordOrEventHoldsAPin) {
  anna->dial("*33*4711#");
  network.expect(Method::Invite).reply(486);
  run(100ms);
  EXPECT_EQ(records.at(0).number, "*33*XXXX#");
  ASSERT_FALSE(call_events.empty());
  for (const device::PortCall& call : call_events) EXPECT_EQ(call.number, "*33*XXXX#");
}

TEST(CallList, KeepsOnlyTheLatest) {
  Household house({.exchange = {.internal_prefix = "**", .kept_records = 2}, .with_audio = false});
  for (const char* keys : {"**2", "**3", "***"}) {
    house.anna->dial(keys);
    house.anna->hang_up();
  }
  EXPECT_EQ(house.records.size(), 3U);
  ASSERT_EQ(house.exchange->records().size(), 2U);
  EXPECT_EQ(house.exchange->records()[0].number, "**3");
  house.exchange->clear_records();
  EXPECT_TRUE(house.exchange->records().empty());
}

TEST_F(Ports, Med2_AKeyToneGoesByInfoIfTheProfileSaysSo) {
  config.profile = second_network.options().profile = tr114::generic();
  config.profile.calls.keys_by_info = true;
  Party pbx;
  pbx.number = "1000";
  start(pbx, device_host, *engine);
  ASSERT_TRUE(exchange->add_port(driver, {.lines = {{*pbx.agent, pbx.line}}}));
  testkit::Leg caller = second_network.call("1000", {.body = offer_sdp()});
  run(100ms);
  slic.set_loop(true);
  caller.expect(200);
  caller.ack();
  slic.set_key('5');
  EXPECT_TRUE(caller.expect(Method::Info).body().starts_with("Signal=5"));
  exchange.reset();
}

TEST_F(Ports, AnInternalCallRingsTwiceShortly) {
  ASSERT_TRUE(exchange->add_port(driver, {}));
  ASSERT_TRUE(static_cast<ApplicationTelephone*>(cleo)->handle.dial("**4"));
  ASSERT_TRUE(simulation.run_until([&] { return slic.bell(); }, 1s));
  for (const Duration length : {400ms, 400ms, 400ms, 5000ms, 400ms, 400ms}) {
    const TimePoint start = simulation.now();
    simulation.run_until([&, was = slic.bell()] { return slic.bell() != was; }, 10s);
    EXPECT_EQ(simulation.now() - start, length);
  }
}

TEST_F(Ports, Svc10_TheDriversLampFollowsTheNetworksAndTheDevicesMessages) {
  const bool& lamp = static_cast<AnalogueTelephone*>(anna)->lamp;
  leave_messages(2);
  EXPECT_TRUE(lamp);
  ASSERT_TRUE(exchange->set_local_messages(anna->port, 1));
  leave_messages(0);
  EXPECT_TRUE(lamp);
  ASSERT_TRUE(exchange->set_local_messages(anna->port, 0));
  run(100ms);
  EXPECT_FALSE(lamp);
  std::string counts;
  for (const device::PortMessagesEvent& event : messages) counts += std::to_string(event.count);
  EXPECT_EQ(counts, "2310");
}

TEST_F(Ports, Svc10_TheLampsFskWaitsUntilThePhoneIsOnHook) {
  struct Tap final : device::FskModem {
    std::vector<std::int16_t> modulate(Bytes bits) override {
      std::vector<std::uint8_t> message;
      for (std::size_t at = 480; at + 10 <= bits.size(); at += 10) {
        message.push_back(0);
        for (unsigned bit = 0; bit < 8; ++bit) message.back() |= dss1::octet(bits[at + 1 + bit] << bit);
      }
      sent.push_back(to_hex(message));
      return real->modulate(bits);
    }
    std::unique_ptr<device::FskModem> real = device::make_spandsp_modem();
    std::vector<std::string> sent;
  } modem;
  const device::PortId port =
      exchange->add_port(driver, {.lines = {home}}, {.caller_id = {.modem = &modem}}).value();
  slic.set_loop(true);
  run(100ms);
  leave_messages(2);
  run(5s);
  EXPECT_TRUE(modem.sent.empty());
  slic.set_loop(false);
  run(1s);
  slic.take_heard();
  run(4s);
  const std::vector<std::int16_t> heard = slic.take_heard();
  const auto begin = std::ranges::find_if(heard, [](int sample) { return std::abs(sample) > 500; });
  ASSERT_GT(heard.end() - begin, 5800);
  EXPECT_GT(peak_at({begin, 640}, 2750), 2500);
  leave_messages(0);
  run(5s);
  EXPECT_EQ(modem.sent, (std::vector<std::string>{"82060b01ff13010257", "82030b01006f"}));
  ASSERT_TRUE(exchange->remove_port(port));
}

}  // namespace
}  // namespace gm::test
