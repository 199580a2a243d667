// Every row of 1TR114 7.3 and NetCologne 3.4.2. The expected values are taken from the texts and grouped by
// value, so that they share no layout with the tables under test. The texts agree except where a test says
// so.
#include <set>
#include <sstream>

#include "gm/sdp/description.hpp"
#include "samples.hpp"

namespace gm::tr114::samples {
namespace {

using sip::HeaderId;
using Feature = bool Features::*;

template <class T = std::string>
std::set<T> words(const std::string& text) {
  std::istringstream in(text);
  std::set<T> result;
  for (T word; in >> word;) result.insert(word);
  return result;
}

class Rows : public Carrier {};
GM_FOR_BOTH_CARRIERS(Rows);

TEST_P(Rows, Tab1_MethodsWithoutAConditionPassBothWays) {
  for (const std::string& method : words("ACK BYE CANCEL INVITE OPTIONS PRACK")) {
    SCOPED_TRACE(method);
    EXPECT_EQ(broken(gate, request(method)), "");
    EXPECT_EQ(refusal(gate, request(method)), 0);
    if (method == "ACK") continue;
    EXPECT_EQ(broken(gate, response(200, method)), "");
    EXPECT_EQ(refusal(gate, response(200, method)), 0);
  }
}

TEST_P(Rows, Tab1_AConditionalMethodFollowsItsFeature) {
  struct Case {
    std::string method;
    Feature as_client, as_server;
  };
  for (const auto& [method, as_client, as_server] : {
           Case{"INFO", &Features::info, &Features::info},
           Case{"MESSAGE", &Features::message, &Features::message},
           Case{"NOTIFY", &Features::notify, &Features::notify},
           Case{"PUBLISH", &Features::publish, &Features::publish},
           Case{"REFER", &Features::transfer, &Features::incoming_refer},
           Case{"REGISTER", &Features::registration, nullptr},
           Case{"SUBSCRIBE", nullptr, &Features::incoming_subscribe},
           Case{"UPDATE", &Features::update, &Features::update},
       }) {
    for (const bool on : {true, false}) {
      SCOPED_TRACE(method + (on ? " on" : " off"));
      const Gate client = as_client != nullptr ? gate_with(as_client, on) : gate;
      const bool sends = on || as_client == nullptr;
      EXPECT_EQ(broken(client, request(method)).substr(0, 5), sends ? "" : "TAB-1");
      EXPECT_EQ(client.may_send_request(sip::method_named(method)).has_value(), sends);
      EXPECT_EQ(refusal(client, response(200, method)), sends ? 0 : -1);

      const Gate server = as_server != nullptr ? gate_with(as_server, on) : gate;
      const bool takes = on && as_server != nullptr;
      EXPECT_EQ(refusal(server, request(method)), takes ? 0 : 405);
      EXPECT_EQ(server.allow().find(method) != std::string_view::npos, takes);
      EXPECT_EQ(broken(server, response(200, method)), takes || method == "SUBSCRIBE" ? "" : "TAB-1");
      EXPECT_EQ(broken(server, response(405, method)), "");
    }
  }
}

TEST_P(Rows, Tab1_OtherMethodsAreNotImplemented) {
  EXPECT_EQ(broken(gate, request("PING")), "TAB-1");
  EXPECT_EQ(refusal(gate, request("PING")), 501);
  EXPECT_EQ(refusal(gate, request("invite")), 501);
  EXPECT_EQ(broken(gate, response(200, "PING")), "TAB-1");
  EXPECT_EQ(broken(gate, response(501, "PING")), "");
  EXPECT_EQ(refusal(gate, response(200, "PING")), -1);
}

TEST_P(Rows, Tab1_AllowSupportedAndAcceptFollowTablesAndFeatures) {
  EXPECT_EQ(gate.allow(), "ACK,BYE,CANCEL,INFO,INVITE,NOTIFY,OPTIONS,PRACK,UPDATE");
  EXPECT_EQ(gate.supported(sip::Method::Invite), "100rel,timer,199,replaces");
  EXPECT_EQ(gate.supported(sip::Method::Register), "path");
  EXPECT_EQ(gate.supported(sip::Method::Options), "100rel,timer,199,replaces,path,precondition,histinfo");
  EXPECT_EQ(gate.accept(sip::Method::Invite),
            "application/sdp,application/vnd.etsi.aoc+xml,multipart/mixed,application/3gpp-ims+xml");

  profile.features.from_change = profile.features.isdn = true;
  profile.features.replaces = false;
  profile.tables.status(199).receive = {};
  const Gate changed(profile);
  EXPECT_EQ(changed.supported(sip::Method::Invite), "100rel,timer,from-change");
  EXPECT_TRUE(
      changed.accept(sip::Method::Invite).starts_with("application/sdp,application/vnd.etsi.pstn+xml"));
  EXPECT_EQ(refusal(changed, request("INVITE").add("Require: replaces")), 420);
}

const std::set<int> both_ways = words<int>(
    "100 180 181 182 183 199 200 202 400 403 404 405 406 408 410 412 413 414 415 416 420 421 422 423 430 433 "
    "480 481 482 483 484 485 486 487 488 489 491 493 500 501 503 504 505 513 580 600 603 604 606");
const std::set<int> received_only = words<int>("305 401 407 417 424 439 440 469 470 494");
const std::set<int> neither_way = words<int>("300 301 380 402 429 502");

TEST_P(Rows, Tab2_EveryStatusInBothDirections) {
  profile.features = Features::all();
  const Gate open(profile);
  EXPECT_EQ(profile.tables.statuses.size(), both_ways.size() + received_only.size() + neither_way.size() + 1);
  for (int status = 100; status <= 699; ++status) {
    SCOPED_TRACE(status);
    const bool sendable = both_ways.contains(status) || status == 302;
    EXPECT_EQ(broken(open, response(status)), sendable ? "" : "TAB-2");
    EXPECT_EQ(open.may_send_status(status).has_value(), sendable);

    // Whatever its status, a response must end its transaction.
    const Verdict verdict = open.check_received(response(status).message());
    const bool listed = sendable || received_only.contains(status) || neither_way.contains(status);
    EXPECT_EQ(verdict.action, Verdict::Action::Accept);
    EXPECT_EQ(verdict.status, listed ? status : status < 200 ? 183 : status - status % 100);
    EXPECT_EQ(verdict.violation.has_value(), neither_way.contains(status) || status == 302);
  }
}

TEST_P(Rows, Tab2_ConditionalStatuses) {
  EXPECT_EQ(broken(gate_with(&Features::forwarding, false), response(302)), "TAB-2");
  EXPECT_EQ(broken(gate_with(&Features::preconditions, false), response(433)), "");
  for (const auto& [status, feature] : {std::pair<int, Feature>{417, &Features::forwarding},
                                        {424, &Features::location},
                                        {494, &Features::mediasec}}) {
    EXPECT_TRUE(gate_with(feature, false).check_received(response(status).message()).violation) << status;
  }
  EXPECT_FALSE(gate.may_send_status(0));
  EXPECT_FALSE(gate.may_send_status(700));
}

const std::set<std::string> core_headers = words("Call-ID Content-Length CSeq From Max-Forwards To Via");
const std::set<std::string> sent_and_kept = words(
    "Accept Accept-Contact Accept-Encoding Accept-Language Alert-Info Allow Allow-Events Answer-Mode "
    "Authentication-Info Authorization Contact Content-Disposition Content-Encoding Content-Language "
    "Content-Type Date Error-Info Event Expires In-Reply-To Join Max-Breadth MIME-Version Min-Expires Min-SE "
    "Organization P-Access-Network-Info P-Early-Media P-Media-Authorization P-Preferred-Identity Path "
    "Priv-Answer-Mode Privacy Rack Record-Route Recv-Info Referred-By Refer-to Replaces Reply-To "
    "Request-Disposition Require Retry-After Route Rseq Server Session-Expires Session-ID Subject "
    "Subscription-State Supported Timestamp Unsupported User-Agent User-to-User Warning");
const std::set<std::string> sent_and_discarded = words("Proxy-Authorization");
const std::set<std::string> barred_and_kept = words(
    "Call-Info Geolocation Geolocation-Routing History-Info P-Answer-State P-Asserted-Identity "
    "P-Associated-URI Proxy-Authenticate Reason Service-Route SIP-Etag SIP-If-Match WWW-Authenticate");
const std::set<std::string> barred_and_discarded = words(
    "P-Asserted-Service P-Called-Party-ID P-Charging-Function-Addresses P-Charging-Vector "
    "P-Preferred-Service P-Profile-Key P-User-Database P-Visited-Network-ID Priority Proxy-Require Refer-Sub "
    "Reject-Contact Security-Client Security-Verify");

TEST_P(Rows, Tab3_EveryHeaderInBothDirections) {
  const Gate open = gate_with(&Features::transfer, true);
  std::size_t count = core_headers.size();
  for (const auto* group : {&sent_and_kept, &sent_and_discarded, &barred_and_kept, &barred_and_discarded}) {
    count += group->size();
    for (const std::string& name : *group) {
      SCOPED_TRACE(name);
      const bool sendable = group == &sent_and_kept || group == &sent_and_discarded;
      const Draft draft = response(200).add(name + ": x");
      EXPECT_EQ(broken(open, draft), sendable ? "" : "TAB-3");
      EXPECT_EQ(open.may_send_header(name).has_value(), sendable);
      EXPECT_EQ(admitted(open, draft).raw(name).has_value(),
                group == &sent_and_kept || group == &barred_and_kept);
    }
  }
  for (const std::string& name : core_headers) {
    EXPECT_TRUE(open.may_send_header(name)) << name;
    EXPECT_TRUE(admitted(open, request("OPTIONS")).raw(name)) << name;
  }
  EXPECT_EQ(profile.tables.headers.size(), count);
}

TEST_P(Rows, Tab3_ConditionsCompactNamesAndExtensions) {
  EXPECT_EQ(broken(gate_with(&Features::transfer, false), response(200).add("r: <sip:a@b>")), "TAB-3");
  EXPECT_EQ(broken(gate, response(200).add("j: *;video")), "TAB-3");
  EXPECT_EQ(broken(gate, response(200).add("REASON: Q.850;cause=16")), "TAB-3");
  EXPECT_EQ(broken(gate, response(200).add("X-Vendor: 1")), "");
  EXPECT_EQ(admitted(gate, response(200).add("X-Vendor: 1")).raw("X-Vendor"), "1");
}

TEST_P(Rows, Tab3_MediasecLetsItsThreeHeadersOut) {
  const Gate mediasec = gate_with(&Features::mediasec, true);
  Draft draft = request("REGISTER").add("Security-Client: sdes-srtp;mediasec").add("Proxy-Require: mediasec");
  draft.add("Security-Verify: msrp-tls;mediasec").add("Security-Verify: sdes-srtp;mediasec");
  EXPECT_EQ(broken(mediasec, draft), "");
  EXPECT_EQ(broken(gate, draft), "TAB-3 TAB-3 TAB-3");
  EXPECT_EQ(broken(mediasec, request("REGISTER").add("Security-Client: ipsec-3gpp")), "TAB-3");
  EXPECT_EQ(broken(mediasec, request("REGISTER").add("Proxy-Require: mediasec, sec-agree")), "TAB-3");
}

void expect_body(const Gate& gate, const std::string& type, bool sendable, bool readable) {
  SCOPED_TRACE(type);
  Draft draft = request("INFO").content(type, "<x/>");
  EXPECT_EQ(broken(gate, draft), sendable ? "" : "TAB-4");
  EXPECT_EQ(gate.may_send_body(type).has_value(), sendable);
  EXPECT_EQ(admitted(gate, draft).body(), readable ? "<x/>" : "");
  EXPECT_EQ(gate.accept(sip::Method::Options).find(type) != std::string_view::npos, readable);
  EXPECT_EQ(refusal(gate, draft.add("Content-Disposition: render;handling=required")), readable ? 0 : 415);
  EXPECT_EQ(broken(gate, request("INFO").multipart({"Content-Type: " + type + "\r\n\r\n<x/>"})),
            sendable ? "" : "TAB-4");
}

TEST_P(Rows, Tab4_EveryBodyTypeInBothDirections) {
  for (const std::string& type : words("application/x-session-info application/vnd.etsi.aoc+xml image/t38 "
                                       "application/simserv+xml application/simservs+xml "
                                       "application/vnd.3gpp.cw+xml application/rlmi+xml")) {
    expect_body(gate, type, true, true);
  }
  for (const std::string& type : words("application/pidf+xml application/watcherinfo+xml text/plain "
                                       "application/dtmf-relay application/pkcs7-mime")) {
    expect_body(gate, type, false, false);
  }
  for (const bool on : {true, false}) {
    expect_body(gate_with(&Features::isdn, on), "application/vnd.etsi.pstn+xml", on, on);
    expect_body(gate_with(&Features::message_waiting, on), "application/simple-message-summary", on, on);
    expect_body(gate_with(&Features::transfer, on), "message/sipfrag", false, on);
  }
  expect_body(gate, "application/3gpp-ims+xml", false, true);
  expect_body(gate, "application/reginfo+xml", false, true);

  const Draft both =
      request("INVITE").multipart({"Content-Type: application/sdp\r\n\r\n" + session_lines + media_lines,
                                   "Content-Type: application/vnd.etsi.aoc+xml\r\n\r\n<aoc/>"});
  EXPECT_EQ(broken(gate, both), "");
  EXPECT_EQ(admitted(gate, both).body(), both.body);
}

TEST_P(Rows, Tab4_NetColognesColumnsAreSwapped) {
  profile.features = Features::all();
  for (const std::string& type :
       words("application/vnd.etsi.pstn+xml application/vnd.etsi.aoc+xml application/simservs+xml "
             "application/vnd.3gpp.cw+xml application/simple-message-summary")) {
    for (const Way way : {Way::Sending, Way::Receiving}) {
      EXPECT_EQ(profile.tables.body(type).cell(way).under(profile.features),
                is_telekom() ? Support::Mandatory : Support::Optional)
          << type;
    }
  }
}

/// Whatever the tables say of sending a line, receiving it does no harm.
void expect_sdp(const Gate& gate, const std::string& line, bool at_session, bool at_media) {
  SCOPED_TRACE(line);
  for (const bool session : {true, false}) {
    const Draft draft = session ? response(200).sdp(line + "\r\n") : response(200).sdp({}, line + "\r\n");
    EXPECT_EQ(broken(gate, draft), (session ? at_session : at_media) ? "" : "TAB-5") << draft.body;
    const sip::Message received = admitted(gate, draft);
    const auto description = sdp::parse(received.body());
    ASSERT_TRUE(description) << description.error().cause;
    EXPECT_EQ(description->media()[0].port, Port{20000});
  }
}

TEST_P(Rows, Tab5_EveryLineInBothDirections) {
  for (const char* line : {"i=title", "c=IN IP4 192.0.2.11", "b=AS:80", "a=x-extension:1"})
    expect_sdp(gate, line, true, true);
  for (const char* line : {"u=http://a.test/", "e=a@a.test", "p=+49 30 5550100", "r=7d 1h 0",
                           "z=2882844526 -1h", "k=clear:secret"}) {
    expect_sdp(gate, line, false, false);
  }
  for (const char* line : {"v=", "o=", "s=", "c=", "t="}) {
    Draft draft = response(200).sdp();
    const std::size_t at = draft.body.find(line);
    draft.body.erase(at, draft.body.find('\n', at) + 1 - at);
    EXPECT_EQ(broken(gate, draft), "TAB-5") << line;
  }
  const std::string bare = "v=0\r\no=- 1 1 IN IP4 192.0.2.10\r\ns=-\r\nt=0 0\r\n";
  const std::string own = media_lines + "c=IN IP4 192.0.2.10\r\n";
  EXPECT_EQ(broken(gate, response(200).content("application/sdp", bare)), "");
  EXPECT_EQ(broken(gate, response(200).content("application/sdp", bare + own + "m=video 0 RTP/AVP 31\r\n")),
            "");
  EXPECT_EQ(broken(gate, response(200).content("application/sdp", bare + media_lines + own)), "TAB-5");
}

TEST_P(Rows, Tab5_EveryAttributeInBothDirections) {
  for (const char* name : {"cat:a.b", "keywds:k", "tool:t", "type:test", "charset:UTF-8"}) {
    expect_sdp(gate, std::string("a=") + name, true, false);
  }
  for (const char* name : {"recvonly", "sendrecv", "sendonly", "inactive", "sdplang:de", "lang:de"}) {
    expect_sdp(gate, std::string("a=") + name, true, true);
  }
  for (const char* name : {"ptime:20", "maxptime:30", "orient:portrait", "framerate:25", "quality:5",
                           "fmtp:8 x=1", "rtpmap:8 PCMA/8000"}) {
    expect_sdp(gate, std::string("a=") + name, false, true);
  }
  const std::pair<Feature, std::vector<std::string>> extensions[] = {
      {&Features::preconditions,
       {"curr:qos local none", "des:qos mandatory local sendrecv", "conf:qos remote sendrecv"}},
      {&Features::media_grouping, {"mid:1", "group:LS 1 2"}},
      {&Features::tcp_media, {"setup:active", "connection:new"}},
      {&Features::ice, {"candidate:1 1 UDP 2130706431 192.0.2.10 20000 typ host"}},
      {&Features::floor_control, {"floorctrl:c-only", "confid:1", "userid:2", "floorid:3 mstrm:1"}},
      {&Features::rtcp_feedback, {"rtcp-fb:8 nack", "rtcp-fb:8 ccm fir"}},
      {&Features::capability_negotiation,
       {"csup:cap-v0", "creq:cap-v0", "acap:1 ptime:20", "tcap:1 RTP/SAVP", "pcfg:1 t=1", "acfg:1 t=1",
        "ccap:1 IN IP4 192.0.2.10"}},
  };
  for (const auto& [feature, names] : extensions) {
    const Gate with = gate_with(feature, true);
    const Gate without = gate_with(feature, false);
    for (const std::string& name : names) {
      expect_sdp(with, "a=" + name, name.starts_with("group"), !name.starts_with("group"));
      expect_sdp(without, "a=" + name, false, false);
    }
  }
}

TEST_P(Rows, Tab3_AViolationNamesRuleClauseAndItem) {
  const auto found = gate.check_sent(request("BYE").add("Reason: Q.850;cause=16").message());
  ASSERT_EQ(found.size(), 1U);
  EXPECT_EQ(found[0].to_string(), std::string("TAB-3 (") +
                                      (is_telekom() ? "1TR114 7.3.4" : "NetCologne 3.4.2.4") +
                                      ", item 47): a device may not send the header Reason");
  EXPECT_EQ(found[0].to_error().code, Errc::Forbidden);
  EXPECT_EQ(gate.may_send_header("reason").error().rule, "TAB-3");
}

TEST(Profiles, NetCologneDiffersWhereItsTextDoes) {
  const Profile theirs = netcologne();
  EXPECT_FALSE(theirs.registration.use_ipv6);
  EXPECT_EQ(theirs.registration.keep_alive, KeepAlive::Off);
  EXPECT_EQ(theirs.calls.media_keep_alive, rtp::KeepAlive::None);
  EXPECT_EQ(theirs.calls.codecs.front(), rtp::Codec::Pcma);
  EXPECT_EQ(theirs.calls.restrict_prefix, "*31*");
  EXPECT_TRUE(theirs.calls.play_unannounced_rtp);
  EXPECT_FALSE(theirs.calls.video || theirs.calls.connected_identity || theirs.features.transfer);
  EXPECT_EQ(profile_named("other").error().cause,
            "there is no profile 'other': use telekom, netcologne or generic");
}

TEST(Profiles, AThirdCarrierChangesAndAddsRows) {
  Profile third = telekom();
  third.clauses.insert(third.clauses.begin(), {"TAB-3", "Example 5"});
  third.tables.header("Reason").send = {Support::Optional};
  third.tables.header("X-Debug").receive = {Support::Refused};
  third.tables.status(607).send = {Support::Optional};
  third.tables.method("PING", Pdu::Request).receive = {Support::Mandatory};
  third.tables.body("application/dtmf-relay").receive = {Support::Optional};
  third.tables.sdp_line("u", SdpLevel::Session).send = {Support::Optional};
  third.tables.sdp_attribute("x-secret");
  const Gate gate(third);

  EXPECT_EQ(
      broken(gate, response(607).add("Reason: SIP;cause=607").sdp("u=http://a.test/\r\n", "a=x-other\r\n")),
      "");
  EXPECT_EQ(broken(gate, response(200).sdp({}, "a=x-secret:1\r\n")), "TAB-5");
  EXPECT_EQ(gate.check_sent(response(200).add("x-debug: 1").message()).at(0).clause, "Example 5");
  EXPECT_EQ(refusal(gate, request("PING")), 0);
  EXPECT_TRUE(gate.allow().ends_with(",PING"));

  Draft info = request("INFO").add("X-Debug: 1\r\n 2").add("X-Kept: 3").add("Priority: urgent");
  const sip::Message seen = admitted(gate, info.content("application/dtmf-relay", "Signal=1"));
  EXPECT_FALSE(seen.raw("X-Debug") || seen.has(HeaderId::Priority));
  EXPECT_EQ(seen.raw("X-Kept"), "3");
  EXPECT_EQ(seen.body(), "Signal=1");
  EXPECT_EQ(broken(Gate(telekom()), response(607)), "TAB-2");
}

}  // namespace
}  // namespace gm::tr114::samples
