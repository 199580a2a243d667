// The gate in a real stack, on a simulated network: what leaves, what comes in, and what callbacks can do.
#include <cstdlib>
#include <fstream>
#include <map>
#include <sstream>

#include "gm/platform/simulation.hpp"
#include "gm/tr114/gate_filter.hpp"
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

std::string file_text(const std::string& path) {
  std::ostringstream text;
  text << std::ifstream(path, std::ios::binary).rdbuf();
  return text.str();
}

// 200 stands for "reaches the application", and 0 for silence. A device is no registrar, so a well-formed
// REGISTER gets 405. Where RFC 4475 lets a receiver forgive, both outcomes are listed.
const std::multimap<std::string, int> torture_answers = {
    {"wsinv", 200},    {"intmeth", 501},   {"esc01", 200},     {"escnull", 405},    {"esc02", 501},
    {"lwsdisp", 200},  {"longreq", 200},   {"dblreq", 405},    {"semiuri", 200},    {"transports", 200},
    {"mpart01", 200},  {"unreason", 0},    {"noreason", 0},    {"badinv01", 400},   {"clerr", 400},
    {"ncl", 400},      {"scalar02", 400},  {"scalarlg", 0},    {"quotbal", 400},    {"quotbal", 200},
    {"ltgtruri", 400}, {"ltgtruri", 200},  {"lwsruri", 400},   {"lwsruri", 200},    {"lwsstart", 400},
    {"lwsstart", 200}, {"trws", 400},      {"trws", 200},      {"escruri", 400},    {"escruri", 200},
    {"baddate", 200},  {"regbadct", 400},  {"regbadct", 405},  {"badaspec", 400},   {"badaspec", 200},
    {"baddn", 400},    {"baddn", 200},     {"badvers", 505},   {"mismatch01", 400}, {"mismatch02", 501},
    {"bigcode", 0},    {"badbranch", 400}, {"badbranch", 200}, {"insuf", 400},      {"unkscm", 416},
    {"novelsc", 416},  {"unksm2", 405},    {"bext01", 420},    {"invut", 415},      {"regaut01", 405},
    {"multi01", 400},  {"mcl01", 400},     {"bcast", 0},       {"zeromf", 200},     {"cparam01", 405},
    {"cparam02", 405}, {"regescrt", 405},  {"sdp01", 406},     {"inv2543", 200},
};

class Torture : public Carrier {};
GM_FOR_BOTH_CARRIERS(Torture);

TEST_P(Torture, Tab1_Rfc4475GetsTheTreatmentOfAUserAgent) {
  const char* corpus = std::getenv("GM_CORPUS");
  if (corpus == nullptr) GTEST_SKIP() << "GM_CORPUS does not name the folder that holds rfc4475/";
  const std::string folder = std::string(corpus) + "/rfc4475/";
  profile.features.message = true;

  std::istringstream index(file_text(folder + "expected.tsv"));
  std::string row;
  int count = 0;
  for (std::getline(index, row); std::getline(index, row); ++count) {
    const std::string name = row.substr(0, row.find('.'));
    Guarded device(profile);
    const std::string answer = device.receive(file_text(folder + name + ".dat"));
    const int status = answer.empty() ? 0 : std::stoi(answer.substr(8, 3));
    const auto [first, last] = torture_answers.equal_range(name);
    EXPECT_TRUE(std::any_of(first, last, [&](const auto& entry) { return entry.second == status; }))
        << row << "\ngot " << status;
    EXPECT_EQ(device.delivered.size(), status == 200 ? 1U : 0U) << name;
    const char* header = status == 405   ? "Allow: "
                         : status == 406 ? "Warning: 399"
                         : status == 415 ? "Accept: "
                                         : "";
    if (status == 420) header = "Unsupported: nothingSupportsThis, nothingSupportsThisEither";
    EXPECT_NE(answer.find(header), std::string::npos) << name;
  }
  EXPECT_EQ(count, 49);
}

}  // namespace
}  // namespace gm::tr114::samples
