// Several lines (REG-7), whom a request is for (REG-10), flows (REG-11, NET-5) and configuration.
#include "fixture.hpp"

namespace gm::tr114 {
namespace {

class SeveralLines : public LineTest {
 protected:
  void start_both() {
    start();
    second = agent->add_line({second_number}).value();
  }
  /// The line that a call rings, or none.
  LineId rings(const testkit::Content& content) {
    incoming.clear();
    network.call(number, {content.headers, audio_sdp(), content.type, "", content.uri});
    settle();
    return incoming.empty() ? LineId{} : incoming[0].line;
  }

  const testkit::Content both_associated{
      "P-Associated-URI: <sip:+49305550100@ims.test>, <tel:+49-30-5550101>"};
  LineId second;
};

TEST_F(SeveralLines, Reg7_EachRegistersItselfInTurnWithItsOwnContact) {
  start_both();
  const Received first = network.expect(Method::Register);
  network.expect_no(Method::Register, 1s);
  first.reply(200);
  const Received next = network.expect_after(500ms, Method::Register).reply(200);
  EXPECT_EQ(next->to().uri.user, second_number);
  EXPECT_NE(contact_of(next), contact_of(first));
  EXPECT_NE(next->call_id(), first->call_id());
  EXPECT_EQ(queries_of(DnsType::Srv), 1U);
  EXPECT_EQ(last_event().line, second);
}

TEST_F(SeveralLines, Reg7_ALineWithoutAnAnswerHoldsUpTheNextForTwoSeconds) {
  start_both();
  network.expect(Method::Register);
  EXPECT_EQ(network.expect_after(2s, Method::Register)->to().uri.user, second_number);
}

TEST_F(SeveralLines, Reg7_AnAssociatedLineSendsNothingAndCallsThroughTheOther) {
  start_both();
  const Received request = network.expect(Method::Register).reply(200, both_associated);
  network.expect_no(Method::Register, 40min);
  EXPECT_TRUE(agent->is_registered(second));
  EXPECT_EQ(last_event().covered_by, line);

  ASSERT_TRUE(agent->dial(second, "0305550199"));
  const Received invite = network.expect(Method::Invite);
  EXPECT_EQ(invite->from().uri.user, second_number);
  EXPECT_EQ(contact_of(invite), contact_of(request));
  EXPECT_EQ(rings({"To: <tel:+49305550101>"}), second);
  EXPECT_EQ(rings({"To: <sip:0305550101@ims.test>"}), second);
  EXPECT_EQ(rings({"To: <sip:+4989123@ims.test>"}), line);
}

TEST_F(SeveralLines, Reg7_ADivertedCallRingsTheLineThatItWasDivertedTo) {
  start_both();
  const std::string contact = contact_of(network.expect(Method::Register).reply(200, both_associated));
  settle();
  const auto diverted = [](const std::string& from, const std::string& entries) {
    return testkit::Content{"To: <sip:" + from + "@ims.test>\nHistory-Info: <sip:" + from +
                            "@ims.test>;index=1, " + entries};
  };
  const std::string to_second = "<sip:+49305550101@ims.test;cause=302>;index=1.1;mp=1";
  EXPECT_EQ(rings(diverted("+4989123", to_second)), second);
  EXPECT_EQ(rings(diverted(number, to_second)), second);
  EXPECT_EQ(rings(diverted(number, "<sip:305550101;phone-context=+49@ims.test;cause=302>;index=1.1")),
            second);
  EXPECT_EQ(rings(diverted(number, "<tel:5550101;phone-context=+49-30>;index=1.1")), second);
  EXPECT_EQ(rings({"History-Info: " + to_second + ", <sip:+49305550100@ims.test>;index=1"}), second);
  EXPECT_EQ(rings(diverted(number, "<tel:+49305550101>;index=1.1")), second);
  EXPECT_EQ(rings(diverted(number, to_second + ", <" + contact + ">;index=1.1.1;rc=1.1")), second);
  EXPECT_EQ(rings(diverted(number, to_second + ", <" + contact + ">;index=1.1.1")), second);
  EXPECT_EQ(rings(diverted(second_number, "<sip:+49305550100@ims.test;cause=486>;index=1.1")), line);
}

TEST_F(SeveralLines, Reg7_AtNetCologneEachAssociatedNumberHasItsOwnContact) {
  config.profile = netcologne();
  start_both();
  const Received first = network.expect(Method::Register).reply(200, both_associated);
  const Received next = network.expect(Method::Register).reply(200, both_associated);
  EXPECT_NE(contact_of(next), contact_of(first));
  EXPECT_EQ(last_event().covered_by, LineId{});
  ASSERT_TRUE(agent->dial(second, "0305550199"));
  EXPECT_EQ(contact_of(network.expect(Method::Invite)), contact_of(next));
}

TEST_F(SeveralLines, Reg7_ALineThatIsNoLongerAssociatedRegistersItself) {
  start_both();
  network.expect(Method::Register).reply(200, both_associated);
  network.expect_after(3000s, Method::Register).reply(200);
  EXPECT_EQ(network.expect(Method::Register)->to().uri.user, second_number);
}

TEST_F(SeveralLines, Reg7_ALineOutlivesTheOneThatRegisteredIt) {
  start_both();
  network.expect(Method::Register).reply(200, both_associated);
  settle();
  ASSERT_TRUE(agent->remove_line(line));
  EXPECT_EQ(network.expect(Method::Register).reply(200).header("Expires"), "0");
  EXPECT_EQ(network.expect(Method::Register).reply(200)->to().uri.user, second_number);
  EXPECT_EQ(last_event().covered_by, LineId{});
}

TEST_F(SeveralLines, Reg7_AfterALostFlowOneRegisterRestoresBoth) {
  config.network.transport = TransportChoice::Tcp;
  start_both();
  network.expect(Method::Register).reply(200, both_associated);
  settle();
  proxy_host.reset_streams();
  const Received again = network.expect(Method::Register);
  EXPECT_FALSE(agent->is_registered(second));
  again.reply(200, both_associated);
  network.expect_no(Method::Register, 10min);
  EXPECT_TRUE(agent->is_registered(second));
}

TEST_F(SeveralLines, Reg7_ShutdownDeregistersOnlyTheLineThatRegistered) {
  start_both();
  network.expect(Method::Register).reply(200, both_associated);
  settle();
  events.clear();
  agent->shutdown({});
  network.expect(Method::Register).reply(200);
  network.expect_no(Method::Register);
  ASSERT_EQ(events.size(), 2U);
  for (const RegistrationEvent& event : events) EXPECT_EQ(event.state, State::Unregistered);
}

TEST_F(SeveralLines, Reg4_OneForbiddenNumberLeavesTheOtherAlone) {
  config.network.transport = TransportChoice::Tcp;
  start_both();
  const Received good = network.expect(Method::Register).reply(200, {"Expires: 600"});
  network.expect(Method::Register).reply(403);
  network.expect_after(15s, Method::Register).reply(403);
  EXPECT_EQ(network.expect(Method::Register, 300s).flow(), good.flow());
  EXPECT_TRUE(registered());
}

TEST_F(SeveralLines, Net1_LinesShareAConnectionUnlessEachIsToHaveItsOwn) {
  config.network.transport = TransportChoice::Tls;
  for (const bool own : {false, true}) {
    config.network.connection_per_line = own;
    start_both();
    const Received first = network.expect(Method::Register).reply(200);
    EXPECT_EQ(network.expect(Method::Register).reply(200).flow() != first.flow(), own);
    EXPECT_EQ(network.expect(Method::Register, 1h).flow(), first.flow());
  }
}

TEST_F(SeveralLines, Reg10_TheRequestUriChoosesTheLineInEveryNumberForm) {
  network.options().services.registrar = true;
  start_both();
  simulation.run_for(1s);
  const std::string foreign = "To: <sip:+4989123@203.0.113.9>\nFrom: <sip:+4940123@foreign.example>";
  for (const std::string form :
       {"+49305550101", "49305550101", "0049305550101", "0305550101", "%2B49305550101;npdi"}) {
    EXPECT_EQ(rings({.headers = foreign, .uri = "sip:" + form + "@192.0.2.100"}), second) << form;
  }
  EXPECT_EQ(rings({"To: <sip:+49305550101@ims.test>"}), line) << "forwarded from the other line";
  EXPECT_EQ(rings({.uri = "sip:+49305550177@192.0.2.100"}), LineId{});
}

TEST_F(SeveralLines, Reg10_WithoutANumberTheFlowChoosesTheLine) {
  network.options().services.registrar = true;
  config.network.transport = TransportChoice::Tcp;
  config.network.connection_per_line = true;
  start_both();
  simulation.run_for(1s);
  EXPECT_EQ(rings({.headers = "To: <sip:anyone@203.0.113.9>", .uri = "sip:192.0.2.100"}), line);
}

using Flows = LineTest;

TEST_F(Flows, Reg10_Each200ReplacesTheServiceRouteWhichGoesBackByteForByte) {
  const std::string edge =
      "<sip:edge-0-311-2aaaaaaa-4-0-51c0007-70aa31bc55e10-204@192.0.2.1:5061;transport=TLS;lr;tok=0-310-1b7f-"
      "4>";
  const Received first =
      start_registered({"Service-Route: " + edge + "\nService-Route: <sip:s.ims.test;lr>"});
  ASSERT_TRUE(agent->dial(line, "0305550199"));
  const Received invite = network.expect(Method::Invite).reply(486);
  EXPECT_EQ(invite.header("Route"), edge + ", <sip:s.ims.test;lr>");
  EXPECT_EQ(invite.flow(), first.flow());

  network.expect(Method::Register, 1h).reply(200);
  settle();
  ASSERT_TRUE(agent->dial(line, "0305550199"));
  EXPECT_EQ(network.expect(Method::Invite).header("Route"), "<sip:192.0.2.1:5060;lr>");
}

TEST_F(Flows, Reg10_RouteStartsWithTheProxyUnlessServiceRouteDoes) {
  const std::tuple<TransportChoice, std::string, std::string> cases[] = {
      {TransportChoice::Udp, "<sip:s.ims.test;lr>", "<sip:192.0.2.1:5060;lr>, "},
      {TransportChoice::Tcp, "<sip:s.ims.test;lr>", "<sip:192.0.2.1:5060;transport=tcp;lr>, "},
      {TransportChoice::Tls, "<sip:s.ims.test;lr>", "<sip:192.0.2.1:5061;transport=tls;lr>, "},
      {TransportChoice::Udp, "<sip:orig@P0.ims.test;lr>", ""},
  };
  for (const auto& [transport, service_route, proxy] : cases) {
    config.network.transport = transport;
    start_registered({"Service-Route: " + service_route});
    ASSERT_TRUE(agent->dial(line, "0305550199"));
    EXPECT_EQ(network.expect(Method::Invite).reply(486).header("Route"), proxy + service_route);
  }
}

TEST_F(Flows, Reg10_ARequestFromAnotherSourceRingsNothingUnlessAllowed) {
  for (const bool allowed : {false, true}) {
    config.network.accept_any_source = allowed;
    const Received request = start_registered();
    const std::string invite =
        "INVITE " + contact_of(request) +
        " SIP/2.0\r\nVia: SIP/2.0/UDP 192.0.2.3;branch=z9hG4bKother\r\nMax-Forwards: 70\r\n"
        "From: <sip:1@ims.test>;tag=1\r\nTo: <sip:+49305550100@ims.test>\r\nCall-ID: other\r\n"
        "CSeq: 1 INVITE\r\nContact: <sip:192.0.2.3>\r\nContent-Length: 0\r\n\r\n";
    network.send_raw({2, WireProtocol::Udp, request.flow().device}, invite);
    settle();
    EXPECT_EQ(incoming.size(), allowed ? 1U : 0U);
  }
}

TEST_F(Flows, Reg11_ANewAddressRegistersAtOnce) {
  for (const auto transport : {TransportChoice::Udp, TransportChoice::Tls}) {
    device_host.set_addresses({ip("192.0.2.100")});
    config.network.transport = transport;
    start_registered();
    device_host.set_addresses({ip("192.0.2.101")});
    ASSERT_TRUE(agent->address_changed());
    const Received request = expect_at(0, 100ms);
    EXPECT_EQ(last_event().cause, Cause::AddressChanged);
    EXPECT_NE(contact_of(request).find("@192.0.2.101:"), std::string::npos);
    request.reply(200);
    EXPECT_TRUE(registered());
  }
}

TEST_F(Flows, Reg11_TheFirstAddressEndsTheBackOffOfADeviceThatBootedWithoutOne) {
  device_host.set_addresses({});
  start();
  simulation.run_for(1h);
  EXPECT_EQ(last_event().cause, Cause::DnsFailure);
  device_host.set_addresses({ip("192.0.2.100")});
  ASSERT_TRUE(agent->address_changed(ip("192.0.2.100")));
  expect_at(0, 100ms);
}

TEST_F(Flows, Reg11_AnAddressThatChangesUnreportedIsNoticedByTheKeepAlive) {
  start_registered();
  device_host.set_addresses({ip("192.0.2.101")});
  EXPECT_EQ(network.expect(Method::Register, 30s).flow().device.address, ip("192.0.2.101"));
}

TEST_F(Flows, Reg11_AnApplicationThatKeepsReportingChangesDrawsNoFlood) {
  network.options().services.registrar = true;
  start();
  for (int report = 0; report < 1000; ++report) {
    simulation.run_for(20ms);
    ASSERT_TRUE(agent->address_changed());
  }
  simulation.run_for(2s);
  EXPECT_LE(status().counters.requests, 13U);
  EXPECT_TRUE(registered());
}

TEST_F(Flows, Reg11_AnIdleConnectionThatIsResetIsMadeAnewAtOnce) {
  config.network.transport = TransportChoice::Tls;
  Received last = start_registered();
  for (int reset = 0; reset < 10; ++reset) {
    simulation.run_for(5min);
    proxy_host.reset_streams();
    const Received again = expect_at(0, 1100ms).reply(200);
    EXPECT_NE(again.flow(), last.flow());
    EXPECT_NE(contact_of(again).find(again.flow().device.to_string()), std::string::npos);
    last = again;
  }
  EXPECT_EQ(status().counters.flows_lost, 10U);
}

TEST_F(Flows, Reg11_AProxyThatResetsEachConnectionIsNotHammered) {
  config.network.transport = TransportChoice::Tcp;
  start_registered();
  for (int forgiven = 0; forgiven < 3; ++forgiven) {
    proxy_host.reset_streams();
    expect_at(0, 1100ms).reply(200);
    settle();
  }
  proxy_host.reset_streams();
  EXPECT_EQ(network.expect_between(30s, 60s, Method::Register).flow().proxy, 1U);
}

TEST_F(Flows, Reg11_AKilledProxyIsLeftWithinSeconds) {
  for (const auto& [transport, limit] : {std::pair{TransportChoice::Udp, 30s}, {TransportChoice::Tcp, 10s}}) {
    config.network.transport = transport;
    start_registered();
    network.stop_proxy(0);
    const Received request = expect_at(1, limit);
    EXPECT_EQ(last_event().cause, Cause::FlowLost);
    request.reply(200);
    EXPECT_TRUE(registered());
    ASSERT_TRUE(network.restart_proxy(0));
  }
}

TEST_F(Flows, Reg11_ARefreshThatDiesWithItsConnectionIsRepeatedOnANewOne) {
  publish({0});
  config.network.transport = TransportChoice::Tcp;
  start_registered();
  const Received unanswered = network.expect_after(3000s, Method::Register);
  EXPECT_NE(network.expect_between(32s, 33s, Method::Register).flow(), unanswered.flow());
}

TEST_F(Flows, Net5_KeepAlivesGoOutAndNoRegisterStandsInForThem) {
  for (const auto& [transport, interval] :
       {std::pair{TransportChoice::Udp, 29}, {TransportChoice::Tcp, 120}}) {
    config.network.transport = transport;
    start_registered();
    const std::size_t before = network.keep_alives();
    network.expect_no(Method::Register, 2900s);
    EXPECT_GE(network.keep_alives() - before, 2900U / interval);
    // On a stream each end takes two lone CRLFs for a ping, and answers with one more.
    EXPECT_LE(network.keep_alives() - before, 2900U * 3 / 2 / interval);
  }
}

TEST_F(Flows, Net5_AShorterFlowTimerSetsTheInterval) {
  config.network.transport = TransportChoice::Tcp;
  start_registered({"Flow-Timer: 10"});
  simulation.run_for(100s);
  EXPECT_GE(network.keep_alives(), 10U);
}

TEST_F(Flows, Net5_NetCologneSendsNone) {
  config.profile = netcologne();
  start_registered();
  simulation.run_for(40min);
  EXPECT_EQ(network.keep_alives(), 0U);
}

TEST_F(Flows, Net5_AMissingPongEndsTheFlow) {
  config.network.transport = TransportChoice::Tcp;
  config.profile.registration.keep_alive = KeepAlive::PingPong;
  config.profile.registration.keep_alive_stream = 20s;
  start_registered();
  network.expect_no(Method::Register, 10min);
  proxy_host.set_online(false);
  EXPECT_TRUE(simulation.run_until([&] { return !agent->is_registered(line); }, 30s));
  expect_at(1, 20s);
}

using Configuration = LineTest;

TEST_F(Configuration, ABadNetworkIsRefusedByName) {
  const std::pair<NetworkConfig, std::string> cases[] = {
      {{}, "domain is required"},
      {{.domain = "ims.test\r\nVia: x"}, "domain"},
      {{.domain = "ims.test", .proxy = "192.0.2.300"}, "neither an address nor a host name"},
      {{.domain = "ims.test", .proxy = "p.test:65536"}, "port"},
      {{.domain = "ims.test", .proxy = "192.0.2.1:0"}, "proxy"},
      {{.domain = "ims.test", .proxy = "0.0.0.0"}, "no host's address"},
      {{.domain = "ims.test", .proxy = "::1", .bind = ip("127.0.0.1")}, "IP family"},
      {{.domain = "ims.test", .registrar = "user@ims.test"}, "registrar"},
      {{.domain = "ims.test", .mediasec = true}, "TLS"},
      {{.domain = "ims.test", .country_code = "+49"}, "country code"},
  };
  for (const auto& [bad, words] : cases) {
    config.network = bad;
    const auto refused = UserAgent::create(device_host, *media, config);
    ASSERT_FALSE(refused) << words;
    EXPECT_NE(refused.error().cause.find(words), std::string::npos) << refused.error().cause;
  }
}

TEST_F(Configuration, ATimerThatWouldFloodIsRefused) {
  config.profile.registration.backoff_base = 0s;
  EXPECT_NE(UserAgent::create(device_host, *media, config).error().cause.find("backoff_base"),
            std::string::npos);
}

TEST_F(Configuration, NumbersBecomeGlobalAndBadOnesAreRefused) {
  for (const char* form : {"+49 30 5550100", "0049305550100", "(030) 555-0100", "030/5550100"}) {
    EXPECT_EQ(global_number(form, "49").value(), number);
  }
  EXPECT_EQ(global_number("alice", "49").value(), "alice");
  start();
  for (const char* bad : {"", "+", "+49 (0)30 555", "a@b", "1\r\nVia: x", "0305550100"}) {
    EXPECT_FALSE(agent->add_line({bad})) << bad;
  }
  EXPECT_FALSE(agent->add_line({second_number, "user\r\n"}));
  EXPECT_EQ(agent->lines(), std::vector{line});
}

}  // namespace
}  // namespace gm::tr114
