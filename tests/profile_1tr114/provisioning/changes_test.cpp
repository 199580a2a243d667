// What an ACS's changes do on the wire, and when.
#include "fixture.hpp"

namespace gm::test {
namespace {

TEST_F(Acs, Svc13_Issue1SetsUpALineFromNothingByDns) {
  simulation.dns().set("_sip._udp.ims.test", DnsType::Srv, {SrvRecord{0, 0, Port{5060}, "p.ims.test"}});
  simulation.dns().set("p.ims.test", DnsType::A, {IpAddress::parse("192.0.2.1").value()});
  options.model = DataModel::Tr104Issue1;
  boot();
  const LineId id = line(1);
  const std::string one = "VoiceProfile.1.Line.1.";
  EXPECT_EQ(get(one + "Enable") + get(one + "Status"), "DisabledDisabled");
  set({{one + "Enable", "enabled"}});
  EXPECT_EQ(get(one + "Enable") + get(one + "Status"), "EnabledError");
  set({{one + "DirectoryNumber", "5550100"}, {"VoiceProfile.1.SIP.ProxyServer", "ims.test"}});
  EXPECT_EQ(get(one + "Status"), "Error");
  EXPECT_TRUE(registers.empty());

  ASSERT_TRUE(try_set({{"VoiceProfile.1.SIP.ProxyServer", "ims.test"},
                       {"VoiceProfile.1.SIP.ProxyServerPort", "5060"},
                       {"VoiceProfile.1.SIP.RegistrarServer", "ims.test"},
                       {"VoiceProfile.1.SIP.RegisterExpires", "1800"},
                       {one + "DirectoryNumber", "030/5550100"},
                       {one + "SIP.AuthPassword", "hunter2"}}));
  EXPECT_EQ(get(one + "Status"), "Registering");
  settle();
  EXPECT_EQ(get(one + "Status"), "Up");
  EXPECT_EQ(line(1), id);
  EXPECT_EQ(registers_with("Expires: 1800"), 2);
  Talk call = talk(1);
  settle();
  EXPECT_EQ(get(one + "CallState") + get("VoiceProfile.1.Line.2.CallState"), "InCallIdle");
  hang_up(call);
  EXPECT_EQ(get(one + "CallState"), "Idle");
}

TEST_F(Acs, Svc13_Issue2SetsUpALineAndTellsWhyItIsDown) {
  boot();
  const auto status = [&] { return get("SIP.Client.2.Status") + " " + get("SIP.Network.1.Status"); };
  EXPECT_EQ(status(), "Disabled Disabled");
  set({{"SIP.Client.2.Enable", "true"}, {"CallControl.Line.2.Provider", root + "SIP.Client.2."}});
  EXPECT_EQ(status(), "Error_Misconfigured Error_Other");
  set({{"SIP.Client.2.RegisterURI", "sip:" + first_number + "@ims.test;user=phone"}});
  EXPECT_EQ(status(), "Error_Network Error_DNS");
  set({{"SIP.Network.1.OutboundProxy", "192.0.2.1"}, {"SIP.Network.1.ProxyServer", "192.0.2.77"}});
  EXPECT_EQ(status(), "Error_Registration Up");
  set({{"SIP.Client.2.AuthPassword", "hunter2"}});
  EXPECT_EQ(status(), "Up Up");
  EXPECT_TRUE(network.binding(first_number));
}

TEST_F(Acs, Net10_AnotherNetworkKeepsTheBindAddressAndTheEgress) {
  const IpAddress bound = IpAddress::parse("192.0.2.101").value();
  device_host.set_addresses({IpAddress::parse("192.0.2.100").value(), bound});
  simulation.dns().set("p.ims.test", DnsType::A, {IpAddress::parse("192.0.2.1").value()});
  config.network = {.domain = "ims.test", .proxy = "192.0.2.1", .egress = {"voice", 7}};
  options.lines = {{.number = first_number, .password = "hunter2"}};
  boot();
  ASSERT_TRUE(agent->address_changed(bound));
  settle();
  int questions = 0;
  simulation.dns().observe_questions([&](const DnsQuestion& question) {
    ++questions;
    EXPECT_EQ(question.from, bound);
    EXPECT_EQ(question.egress, config.network.egress);
  });
  set({{"SIP.Network.1.OutboundProxy", "p.ims.test"}});
  EXPECT_GT(questions, 0);
  EXPECT_EQ(network.binding(first_number).value().device.address, bound);
}

TEST_F(Acs, Svc13_TheApplicationCannotUpdateALineWhileItIsProvisioned) {
  boot_in_service();
  const LineId id = line(1);
  EXPECT_EQ(agent->update_line(id, {.number = first_number}).error().code, Errc::InvalidState);
  settle();
  EXPECT_EQ(get("SIP.Client.1.Status"), "Up");
  EXPECT_TRUE(agent->remove_line(line(2)));
  voice.reset();
  EXPECT_TRUE(agent->update_line(id, {.number = first_number}));
}

TEST_F(Acs, Svc13_ACallControlLineShowsOnlyTheValuesOfItsModel) {
  boot_in_service();
  ASSERT_TRUE(
      try_set({{"SIP.Client.1.AuthUserName", first_number}, {"CallControl.Line.1.QuiescentMode", "0"}}));
  EXPECT_EQ(get("SIP.Client.1.Status") + " " + get("CallControl.Line.1.Status"), "Registering Error");
  EXPECT_EQ(get("SIP.Client.1.QuiescentMode") + get("CallControl.Line.1.QuiescentMode"), "truefalse");
  settle();
  EXPECT_EQ(get("CallControl.Line.1.Status"), "Up");
}

TEST_F(Acs, Svc13_Issue1CompletesAUriOrFormsOneFromTheUserName) {
  options.model = DataModel::Tr104Issue1;
  config.network = {.domain = "ims.test", .proxy = "192.0.2.1"};
  boot();
  const std::string one = "VoiceProfile.1.Line.1.";
  const std::string two = "VoiceProfile.1.Line.2.";
  set({{one + "SIP.URI", "sip:" + first_number + ";user=phone"},
       {one + "SIP.AuthPassword", "hunter2"},
       {one + "Enable", "Enabled"},
       {two + "SIP.AuthUserName", "someone@ims.test"},
       {two + "SIP.AuthPassword", "other"},
       {two + "Enable", "Enabled"}});
  EXPECT_EQ(get(one + "Status") + get(two + "Status"), "UpError");
  EXPECT_EQ(registers_with("someone"), 0);
  EXPECT_TRUE(holds(attempt(1).header("From"), "sip:" + first_number + "@ims.test"));
  set({{two + "SIP.AuthUserName", second_number}});
  EXPECT_TRUE(network.binding(second_number));
}

TEST_F(Acs, Svc13_WhatIsPendingOutlivesTheProvisioning) {
  boot_in_service();
  Talk call = talk(1);
  EXPECT_EQ(set({{"SIP.Client.1.Enable", "false"}}), SetStatus::Pending);
  voice.reset();
  hang_up(call);
  EXPECT_FALSE(network.binding(first_number));
  EXPECT_TRUE(network.binding(second_number));
}

TEST_F(Acs, Svc13_APasswordWaitsForTheCallsOfItsLineAndTouchesNoOther) {
  boot_in_service();
  Talk call = talk(1);
  Talk other = talk(2);
  EXPECT_EQ(set({{"SIP.Client.1.AuthPassword", "hunter3"}}), SetStatus::Pending);
  EXPECT_TRUE(voice->pending());
  EXPECT_EQ(registers.size(), 0U);
  EXPECT_EQ(agent->call_status(call.call)->state, CallState::Active);

  // The line is in use until its BYE has been answered.
  ASSERT_TRUE(agent->hang_up(call.call));
  const auto bye = call.far.expect(Method::Bye);
  simulation.run_for(300ms);
  EXPECT_EQ(registers.size(), 0U);
  network.add_account(first_number, "hunter3");
  bye.reply(200);
  settle();
  EXPECT_FALSE(voice->pending());
  EXPECT_EQ(registrations.back().state, RegistrationState::Registered);
  EXPECT_EQ(registrations.back().line, line(1));
  EXPECT_TRUE(network.binding(first_number));
  EXPECT_EQ(registers_with(second_number), 0);
  EXPECT_EQ(agent->call_status(other.call)->state, CallState::Active);
}

TEST_F(Acs, Svc13_AChangeThatIsTakenBackInTimeSendsNothing) {
  boot_in_service();
  Talk call = talk(1);
  EXPECT_EQ(set({{"SIP.Network.1.ProxyServer", "192.0.2.2"}}), SetStatus::Pending);
  EXPECT_EQ(set({{"SIP.Network.1.ProxyServer", "192.0.2.1"}}), SetStatus::Applied);
  hang_up(call);
  EXPECT_EQ(registers.size(), 0U);
}

TEST_F(Acs, Svc13_AnotherNetworkWaitsForAnEmergencyCallAndThenMovesEveryLine) {
  const std::size_t next = add_proxy(simulation.add_host("192.0.2.2"), "192.0.2.2");
  boot_in_service();
  const LineId own = agent->add_line({.number = "+49305550102"}).value();
  const LineId resting = agent->add_line({.number = "+49305550103"}).value();
  ASSERT_TRUE(agent->unregister_line(resting));
  settle();
  Talk emergency = talk(1, "112");
  registers.clear();
  EXPECT_EQ(set({{"SIP.Network.1.ProxyServer", "192.0.2.2"},
                 {"SIP.Network.1.ProxyServerTransport", "TLS"},
                 {"SIP.Client.2.AuthPassword", "newer"}}),
            SetStatus::Pending);
  simulation.run_for(10min);
  EXPECT_EQ(registers.size(), 0U);
  EXPECT_EQ(agent->call_status(emergency.call)->state, CallState::Active);
  EXPECT_EQ(get("SIP.Network.1.UserAgentTransport"), "TLS");
  EXPECT_EQ(attempt(2).flow().proxy, 0U);

  network.add_account(second_number, "newer");
  hang_up(emergency);
  for (const std::string& number : {first_number, second_number, std::string("+49305550102")}) {
    EXPECT_EQ(network.binding(number).value().proxy, next);
    EXPECT_EQ(network.binding(number).value().protocol, WireProtocol::Tls);
  }
  EXPECT_TRUE(agent->is_registered(own));
  EXPECT_FALSE(agent->is_registered(resting));
  EXPECT_TRUE(holds(attempt(1).body(), "RTP/SAVP"));
  set({{"VoIPProfile.1.RTP.SRTP.Enable", "false"}});
  EXPECT_TRUE(holds(attempt(1).body(), "RTP/AVP"));
}

TEST_F(Acs, Svc13_TheOldDomainIsLeftAndTheNewOneUsed) {
  boot_in_service();
  set({{"SIP.Network.1.UserAgentDomain", "new.test"}, {"SIP.Network.1.UserAgentPort", "5070"}});
  for (const std::string& message : registers) {
    const bool leaves = holds(message, "Expires: 0\r");
    EXPECT_TRUE(message.starts_with(leaves ? "REGISTER sip:ims.test " : "REGISTER sip:new.test ")) << message;
  }
  EXPECT_GE(registers_with("Expires: 0\r"), 2);
  const auto invite = attempt(1);
  EXPECT_EQ(invite.uri(), "sip:0305550199@new.test;user=phone");
  EXPECT_TRUE(holds(invite.header("From"), first_number + "@new.test"));
  EXPECT_EQ(invite.flow().device.port, Port{5070});
}

TEST_F(Acs, Svc13_AnEmergencyCallGetsOutWhileTheLinesMove) {
  const std::size_t next = add_proxy(simulation.add_host("192.0.2.2"), "192.0.2.2");
  boot_in_service();
  proxy_host.set_online(false);
  ASSERT_TRUE(try_set({{"SIP.Network.1.ProxyServer", "192.0.2.2"}}));
  const Talk emergency = talk(1, "112");
  settle();
  EXPECT_EQ(emergency.invite.flow().proxy, next);
  EXPECT_EQ(agent->call_status(emergency.call)->state, CallState::Active);
  EXPECT_TRUE(agent->is_registered(line(1)));
}

TEST_F(Acs, Svc13_ADisabledLineFinishesItsCallAndTakesNoOtherBut112) {
  boot_in_service();
  Talk call = talk(1);
  EXPECT_EQ(set({{"SIP.Client.1.Enable", "false"}}), SetStatus::Pending);
  EXPECT_EQ(get("SIP.Client.1.Status") + get("CallControl.Line.1.CallStatus"), "QuiescentConnected");
  EXPECT_FALSE(agent->dial(line(1), "0305550199"));
  network.call(first_number, {.body = Exchange::offer_sdp()}).expect(480);
  hang_up(call);
  EXPECT_EQ(get("SIP.Client.1.Status"), "Disabled");
  EXPECT_FALSE(network.binding(first_number));
  EXPECT_EQ(registers_with(second_number), 0);

  // It borrows the other line, which must then wait in its turn.
  Talk emergency = talk(1, "112");
  EXPECT_EQ(set({{"SIP.Network.1.Enable", "false"}}), SetStatus::Pending);
  EXPECT_TRUE(network.binding(second_number));
  hang_up(emergency);
  EXPECT_FALSE(network.binding(second_number));
  set({{"SIP.Network.1.Enable", "true"}, {"SIP.Client.1.Enable", "true"}});
  EXPECT_TRUE(network.binding(first_number) && network.binding(second_number));
}

TEST_F(Acs, Svc13_ALineWaitsForTheCallsOfOneThatItCovers) {
  let_the_first_line_cover_the_second();
  boot_in_service();
  ASSERT_EQ(agent->line_status(line(2))->latest.covered_by, line(1));
  Talk call = talk(2);
  EXPECT_EQ(set({{"SIP.Client.1.AuthPassword", "hunter3"}}), SetStatus::Pending);
  EXPECT_EQ(registers.size(), 0U);
  hang_up(call);
  EXPECT_FALSE(voice->pending());
  EXPECT_TRUE(agent->is_registered(line(1)) && agent->is_registered(line(2)));
}

TEST_F(Acs, Reg7_PCalledPartyIdPicksACoveredLineOnlyIfTheProfileLetsItIn) {
  let_the_first_line_cover_the_second();
  for (const std::size_t instance : {1, 2}) {
    if (instance == 2) config.profile.tables.header("P-Called-Party-ID").receive = {Support::Optional};
    boot_in_service();
    IncomingCall offered;
    agent->add_listener({.on_incoming_call = [&](const IncomingCall& call) {
      offered = call;
      EXPECT_TRUE(agent->reject(call.call));
    }});
    const std::string header = "P-Called-Party-ID: <tel:" + second_number + ">";
    network.call(first_number, {.headers = header, .body = Exchange::offer_sdp()}).expect(486);
    EXPECT_EQ(offered.line, line(instance));
    EXPECT_EQ(offered.called, instance == 1 ? first_number : second_number);
  }
}

TEST_F(Acs, Svc13_TwoLinesSwapTheirNumbersTogether) {
  boot_in_service();
  Talk call = talk(2);
  set({{"CallControl.Line.1.DirectoryNumber", second_number},
       {"SIP.Client.1.AuthPassword", "other"},
       {"CallControl.Line.2.DirectoryNumber", first_number},
       {"SIP.Client.2.AuthPassword", "hunter2"}});
  EXPECT_EQ(registers.size(), 0U);
  hang_up(call);
  EXPECT_TRUE(network.binding(first_number) && network.binding(second_number));
  EXPECT_TRUE(holds(attempt(1).header("From"), second_number));
}

TEST_F(Acs, Svc13_Issue1HasCodecsAndFeaturesForEachLine) {
  options.model = DataModel::Tr104Issue1;
  boot_in_service();
  const std::string one = "VoiceProfile.1.Line.1.";
  EXPECT_EQ(get(one + "Codec.List.1.Codec") + get(one + "Codec.List.2.Codec"), "G.722G.711ALaw");
  set({{one + "Codec.List.1.Priority", "3"},
       {one + "Codec.List.2.PacketizationPeriod", "30,40"},
       {one + "CallingFeatures.AnonymousCalEnable", "1"},
       {one + "CallingFeatures.CallWaitingEnable", "0"}});
  const auto invite = attempt(1);
  EXPECT_TRUE(holds(invite.body(), "RTP/AVP 8 9 ") && holds(invite.body(), "a=ptime:30")) << invite.body();
  EXPECT_TRUE(holds(invite.header("Privacy"), "id"));
  const auto untouched = attempt(2);
  EXPECT_TRUE(holds(untouched.body(), "RTP/AVP 9 8 ") && !holds(untouched.body(), "a=ptime:30"));
  EXPECT_EQ(untouched.header("Privacy"), "");
  EXPECT_TRUE(agent->service_status(line(2))->call_waiting);

  Talk call = talk(1, "112");
  EXPECT_EQ(call.invite.header("Privacy"), "");
  network.call(first_number, Exchange::marked_as_waiting()).expect(486);
  EXPECT_EQ(set({{one + "Codec.List.2.Enable", "false"}}), SetStatus::Pending);
  hang_up(call);
  network.call(first_number, {.body = Exchange::offer_sdp()}).expect(488);
  EXPECT_EQ(registers.size(), 0U);
}

TEST_F(Acs, Svc13_Issue2HasOneListOfCodecsAndMediaNeedsNoRegistration) {
  boot_in_service();
  set({{"SIP.Network.1.CodecList", root + "CodecProfile.2, " + root + "CodecProfile.1"},
       {"VoIPProfile.1.RTP.TelephoneEventPayloadType", "110"},
       {"VoIPProfile.1.RTP.LocalPortMin", "7078"},
       {"VoIPProfile.1.RTP.DSCPMark", "40"}});
  Talk call = talk(2);
  EXPECT_TRUE(holds(call.invite.body(), "RTP/AVP 8 9 ") && holds(call.invite.body(), "110 telephone-event"));
  const rtp::SessionOptions opened = engine.slots.at(agent->media_session(call.call).value()).options;
  EXPECT_EQ(opened.first_port, Port{7078});
  EXPECT_EQ(opened.dscp, Dscp{40});
  EXPECT_EQ(set({{"CodecProfile.1.Enable", "false"}, {"VoIPProfile.1.DTMFMethod", "InBand"}}),
            SetStatus::Pending);
  hang_up(call);
  const std::string offer = attempt(1).body();
  EXPECT_FALSE(holds(offer, " 9 ") || holds(offer, "G722") || holds(offer, "telephone-event")) << offer;
  EXPECT_EQ(registers.size(), 0U);
}

TEST_F(Acs, Svc13_MessageWaitingCanBeSwitchedOff) {
  config.profile.features.message_waiting = true;
  network.options().profile = config.profile;
  boot_in_service();
  set({{"CallControl.CallingFeatures.Set.1.MWIEnable", "false"}});
  const testkit::Content notice{.headers = "Event: message-summary\nSubscription-State: active",
                                .body = "Messages-Waiting: yes\r\n",
                                .type = "application/simple-message-summary"};
  network.request(Method::Notify, first_number, notice).expect(489);
  network.request(Method::Notify, second_number, notice).expect(200);
}

TEST_F(Acs, Svc13_TimersReachTheTransactionsAndTheBackOff) {
  boot_in_service();
  set({{"SIP.Client.2.Enable", "false"}});
  proxy_host.set_online(false);
  ASSERT_TRUE(try_set({{"SIP.Network.1.TimerT1", "100"},
                       {"SIP.Network.1.TimerF", "6400"},
                       {"SIP.Network.1.RegisterRetryInterval", "500"}}));
  simulation.run_for(10s);
  EXPECT_EQ(registrations.back().cause, RegistrationCause::Timeout);
  EXPECT_GE(registrations.back().retry_in.value_or(Duration{}), 500s);
}

}  // namespace
}  // namespace gm::test
