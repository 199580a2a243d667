// The gate in a real stack, on a simulated network: what leaves, what comes in, and what callbacks can do.
#include "gate/gate_filter.hpp"
#include "gm/platform/simulation.hpp"
#include "samples.hpp"

namespace gm::tr114::samples {
namespace {

using namespace std::chrono_literals;
using sip::HeaderId;

/// A guarded stack that answers 200 to all that reaches it, and a bare socket as its network.
struct Guarded {
  explicit Guarded(const Profile& profile = telekom(), Policy policy = {}) {
    policy.on_violation = [this](Way, const Violation& violation) {
      violations.emplace_back(violation.rule);
    };
    filter.emplace(Gate(profile), policy);
    stack.emplace(simulation.add_host("192.0.2.10"), sip::StackOptions{},
                  filter->guard({.on_request = [this](sip::IncomingRequest& in) {
                    delivered.emplace_back(in.message);
                    std::ignore = in.transaction.reply(200);
                  }}));
    network = *simulation.add_host("192.0.2.1").network().open_udp({proxy}, {[](Bytes, const Endpoint&) {}});
    flow = *stack->open_flow({.remote = proxy});
    simulation.add_tap([this](const Packet& packet) {
      if (packet.from == flow.local()) wire.emplace_back(as_text(packet.data));
    });
  }

  /// What went out, if anything.
  Result<sip::Message> send(const Draft& draft) {
    wire.clear();
    auto sent = stack->send_request(flow, sip::Builder::from(draft.message()).remove(HeaderId::Via));
    EXPECT_EQ(wire.size(), sent ? 1U : 0U);
    if (!sent) return fail(sent.error());
    sent->detach();
    return *sip::Message::parse(wire.at(0));
  }

  /// The answer, or nothing.
  std::string receive(std::string_view text) {
    wire.clear();
    EXPECT_TRUE(network->send(as_bytes(text), flow.local()));
    simulation.run_for(100ms);
    return wire.empty() ? "" : wire.front();
  }

  const Endpoint proxy = *Endpoint::parse("192.0.2.1:5060");
  Simulation simulation;
  std::optional<GateFilter> filter;
  std::optional<sip::Stack> stack;
  std::unique_ptr<UdpSocket> network;
  sip::Flow flow;
  std::vector<std::string> wire, violations;
  std::vector<sip::Message> delivered;
};

Policy editing(const HeaderEdits& edits) {
  return {.edit_headers = [edits](const sip::MessageView&) { return edits; }};
}

TEST(Filter, Tab3_AViolationIsAnErrorAndNothingIsSent) {
  Guarded device;
  const auto sent = device.send(request("OPTIONS").add("P-Asserted-Identity: <sip:+49305550100@ims.test>"));
  ASSERT_FALSE(sent);
  EXPECT_EQ(sent.error().code, Errc::Forbidden);
  EXPECT_EQ(sent.error().rule, "TAB-3");
  EXPECT_EQ(device.violations, std::vector<std::string>{"TAB-3"});
}

TEST(Filter, Tab1_ARefusedRequestIsAnsweredAndNeverDelivered) {
  Guarded device;
  const auto answer = sip::Message::parse(device.receive(request("REFER").text()));
  ASSERT_TRUE(answer);
  EXPECT_EQ(answer->status(), 405);
  EXPECT_TRUE(answer->lists(HeaderId::Allow, "INVITE"));
  EXPECT_TRUE(device.delivered.empty());
  EXPECT_EQ(device.violations, std::vector<std::string>{"TAB-1"});
}

TEST(Filter, Tab3_Tab4_TheApplicationSeesNeitherDiscardedHeadersNorParts) {
  Guarded device;
  device.receive(request("INFO")
                     .add("P-Charging-Vector: icid-value=1")
                     .multipart({"Content-Type: text/plain\r\n\r\nhello",
                                 "Content-Type: application/vnd.etsi.aoc+xml\r\n\r\n<aoc/>"})
                     .text());
  ASSERT_EQ(device.delivered.size(), 1U);
  EXPECT_FALSE(device.delivered[0].has(HeaderId::PChargingVector));
  EXPECT_EQ(device.delivered[0].body(), "<aoc/>");
}

TEST(Filter, Call7_A421OpensPreconditionsForItsCallAlone) {
  Guarded device;
  const auto first = device.send(request("INVITE"));
  Draft second = request("INVITE").set("CSeq", "2 INVITE").add("Require: precondition");
  EXPECT_FALSE(device.send(second));
  device.receive(
      *sip::Builder::response(*first, 421, "b").add(HeaderId::Require, "precondition").finish_text());
  EXPECT_TRUE(device.send(second));
  EXPECT_FALSE(device.send(second.set("Call-ID", "other")));
}

TEST(Filter, ACallbackAddsRemovesAndReplacesHeaders) {
  Guarded device(telekom(), editing({.remove = {"user-agent", "x-old", "Subject", "X-Absent"},
                                     .add = {{"User-Agent", "Router/2"}, {"X-New", "1"}, {"X-New", "2"}}}));
  const auto sent = device.send(request("INVITE").add("X-Old: 1").add("X-Other: 2").add("Subject: hi").sdp());
  ASSERT_TRUE(sent);
  EXPECT_EQ(sent->raw(HeaderId::UserAgent), "Router/2");
  EXPECT_FALSE(sent->raw("X-Old") || sent->has(HeaderId::Subject));
  EXPECT_EQ(sent->raw("X-Other"), "2");
  EXPECT_NE(sent->text().find("X-New: 1\r\nX-New: 2\r\n"), std::string_view::npos);
  EXPECT_EQ(sent->body(), session_lines + media_lines);
  EXPECT_TRUE(device.violations.empty());
}

TEST(Filter, Tab3_Call2_Call11_NoCallbackBreaksARuleOrStopsAnEmergencyCall) {
  const std::pair<HeaderEdits, std::string> attempts[] = {
      {{.add = {{"P-Asserted-Identity", "<sip:+49305550111@ims.test>"}}}, "TAB-3"},
      {{.add = {{"j", "*;video"}}}, "TAB-3"},
      {{.remove = {"P-Early-Media"}}, "TAB-3"},
      {{.remove = {"k"}}, "TAB-3"},
      {{.remove = {"User-Agent"}}, "CALL-2"},
      {{.add = {{"User-Agent", "second"}}}, "TAB-3"},
      {{.add = {{"P-Preferred-Identity", "<sip:+49305550111@ims.test>"}}}, "TAB-3"},
      {{.add = {{"Require", "x-unknown"}}}, "TAB-3"},
      {{.remove = {"Via"}}, "TAB-3"},
      {{.add = {{"Content-Length", "0"}}}, "TAB-3"},
      {{.add = {{"X-Note", "a\r\nReason: Q.850;cause=1"}}}, "SYNTAX"},
      {{.add = {{"Reason: x\r\nX", "1"}}}, "SYNTAX"},
      {{.add = {{"", ""}}}, "SYNTAX"},
      {{.add = {{"Date", "yesterday"}}}, "SYNTAX"},
      {{.add = {{"X-Large", std::string(1000, 'x')}}}, "NET-4"},
      {{.add = std::vector<HeaderField>(300, {"a", "*"})}, "NET-4"},
  };
  const Draft emergency = request("INVITE").uri("sip:112@ims.test;user=phone").sdp();
  const std::string untouched(Guarded().send(emergency)->text());
  for (const auto& [edits, rule] : attempts) {
    SCOPED_TRACE(edits.add.empty() ? edits.remove[0] : edits.add[0].name);
    Guarded device(telekom(), editing(edits));
    const auto sent = device.send(emergency);
    ASSERT_TRUE(sent);
    EXPECT_EQ(sent->text(), untouched);
    EXPECT_EQ(device.violations, std::vector{rule});
  }
}

TEST(Filter, ABadEditDoesNotCostAGoodOne) {
  Guarded device(telekom(), editing({.add = {{"Reason", "Q.850;cause=16"}, {"X-Good", "1"}}}));
  const auto sent = device.send(request("BYE"));
  EXPECT_FALSE(sent->has(HeaderId::Reason));
  EXPECT_EQ(sent->raw("X-Good"), "1");
}

TEST(Filter, Tab3_AChangedProfileLetsTheCallbackDoMore) {
  Profile profile = telekom();
  profile.tables.header("Reason").send = {Support::Optional};
  profile.messages.announce_early_media = false;
  profile.messages.stack_headers.erase(HeaderId::PEarlyMedia);
  Guarded device(profile, editing({.remove = {"P-Early-Media"}, .add = {{"Reason", "Q.850;cause=16"}}}));
  const auto sent = device.send(request("INVITE"));
  EXPECT_TRUE(sent->has(HeaderId::Reason));
  EXPECT_FALSE(sent->has(HeaderId::PEarlyMedia));
}

TEST(Filter, Call14_ADialogWhosePeerGaveNoTagIsADialog) {
  const auto passes = [](GateFilter& filter, const Draft& draft) {
    sip::Message message = draft.message();
    return filter.send(message, {}).has_value();
  };
  const auto receive = [](GateFilter& filter, const Draft& draft) {
    sip::Message message = draft.message();
    filter.receive(message);
  };
  const std::string tagless = "<sip:0305550199@ims.test>";
  const Draft hold = request("INVITE").uri("sip:peer@198.51.100.1").without("P-Preferred-Identity");

  GateFilter caller(Gate(telekom()), {});
  receive(caller, response(180).set("To", tagless));
  EXPECT_FALSE(passes(caller, hold));
  receive(caller, response(200).set("To", tagless));
  EXPECT_TRUE(passes(caller, hold));
  EXPECT_FALSE(passes(caller, Draft(hold).set("Call-ID", "another")));
  receive(caller, response(200, "BYE").set("To", tagless));
  EXPECT_FALSE(passes(caller, hold));

  // The caller chose what is our From in its dialog.
  const std::string called = "\"Shop\" <sip:0305550100@ims.test>;tag=a";
  GateFilter callee(Gate(telekom()), {});
  EXPECT_TRUE(passes(callee, response(200).set("From", tagless)));
  EXPECT_TRUE(passes(callee, Draft(hold).set("From", called)));
  for (const char* method : {"BYE", "UPDATE", "INFO", "REFER"})
    EXPECT_TRUE(passes(callee, request(method).set("From", called))) << method;
}

TEST(Filter, TheObserverSeesBothDirectionsAndCanRedact) {
  std::string log;
  Guarded device(telekom(), {.on_message = [&](const ObservedMessage& seen) {
                   log += (seen.way == Way::Sending ? "> " : "< ") +
                          seen.redacted().substr(0, seen.sensitive.start_line().size()) + "\n";
                 }});
  ASSERT_TRUE(device.send(request("INVITE").uri("sip:*30*4711%23@ims.test;user=phone")));
  device.receive(request("OPTIONS").uri("sip:ims.test").text());
  EXPECT_EQ(log,
            "> INVITE sip:*30*XXXX%23@ims.test;user=phone SIP/2.0\n< OPTIONS sip:ims.test SIP/2.0\n> SIP/2.0 "
            "200 OK\n");
}

}  // namespace
}  // namespace gm::tr114::samples
