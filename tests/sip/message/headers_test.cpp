// Single values: every header's typed form, and URIs.
#include <gtest/gtest.h>

#include <cstring>

#include "samples.hpp"

namespace gm::sip::test {
namespace {

using namespace std::literals;

template <class T>
T typed(std::string_view text) {
  return parse_value<T>(text, Mode::Strict).value();
}

/// Checks `Name: value` from a buffer of exactly its size, so that a sanitizer sees any read past it.
Parsed<> check_line(std::string_view line, Mode mode) {
  const std::size_t colon = line.find(':');
  const std::vector<char> value(line.begin() + colon + 1, line.end());
  return check_value(header_named(line.substr(0, colon)), {value.data(), value.size()}, mode);
}

constexpr std::string_view well_formed[] = {
    "Via: SIP/2.0/TLS [2001:db8::1]:5061;rport;branch=z9hG4bK1, SIP/2.0/UDP a.example.net;maddr=[::1]",
    "From: Alice <sips:alice@example.net>;tag=1",
    "To: tel:+4930123",
    "Call-ID: a@b",
    "CSeq: 1 INVITE",
    "Content-Length: 0",
    "Max-Forwards: 70",
    "Accept: application/sdp;level=1, */*;q=0.1",
    "Accept-Contact: *;audio;require",
    "Accept-Encoding: gzip;q=0.5",
    "Accept-Language: de, en-gb;q=0.8",
    "Alert-Info: <urn:alert:service:call-waiting>",
    "Allow: INVITE, ACK",
    "Allow-Events: reg, ua-profile",
    "Answer-Mode: Auto;require",
    R"(Authentication-Info: nextnonce="n", nc=00000001)",
    R"(Authorization: Digest username="a", uri="sip:b", response="")",
    "Call-Info: <http://example.net/a.png>;purpose=icon",
    "Contact: <sip:a@b>;q=0.5, sip:c@d;expires=1",
    "Content-Disposition: session;handling=optional",
    "Content-Encoding: gzip",
    "Content-ID: <a@b>",
    "Content-Language: de, en",
    "Content-Transfer-Encoding: binary",
    R"(Content-Type: multipart/mixed; boundary="a b")",
    "Date: Tue, 10 Mar 2026 09:14:27 GMT",
    "Diversion: <sip:a@b>;reason=unconditional;counter=1",
    "Error-Info: <sip:announcement@example.net>",
    "Event: refer;id=2",
    "Expires: 600",
    "Feature-Caps: *;+g.3gpp.srvcc",
    "Flow-Timer: 120",
    "Geolocation: <cid:a@example.net>",
    "Geolocation-Routing: no",
    "History-Info: <sip:a@b?Reason=SIP%3Bcause%3D302>;index=1.1",
    "Info-Package: dtmf",
    "In-Reply-To: a@b, c",
    "Join: a@b;to-tag=1;from-tag=2",
    "Max-Breadth: 60",
    "MIME-Version: 1.0",
    "Min-Expires: 600",
    "Min-SE: 90;x",
    "Organization: M\xC3\xBCller, Inc.",
    R"(P-Access-Network-Info: ADSL;dsl-location="a;b")",
    "P-Answer-State: Unconfirmed",
    R"(P-Asserted-Identity: "A" <sip:a@b>, tel:+4930123)",
    "P-Asserted-Service: urn:urn-7:3gpp-service.ims.icsi.mmtel",
    "P-Associated-URI: <sip:a@b>, <tel:+1>",
    "P-Called-Party-ID: <sip:a@b>",
    "P-Charging-Function-Addresses: ccf=192.0.2.1; ecf=192.0.2.2, ccf-2=192.0.2.3",
    R"(P-Charging-Vector: icid-value="a=="; orig-ioi=example.net)",
    "P-Early-Media: sendonly, gated",
    "P-Media-Authorization: 0020AB",
    "P-Preferred-Identity: <sip:a@b>",
    "P-Preferred-Service: urn:urn-7:a",
    "P-Profile-Key: <sip:room-!.*!@example.net>",
    "P-User-Database: <aaa://host.example.net;transport=tcp>",
    R"(P-Visited-Network-ID: other.net, "Network 1")",
    "Path: <sip:a;lr>",
    "Priority: emergency",
    "Priv-Answer-Mode: Manual",
    "Privacy: id;critical",
    R"(Proxy-Authenticate: Digest realm="a",nonce="b")",
    "Proxy-Authentication-Info: qop=auth",
    R"(Proxy-Authorization: Digest username="a")",
    "Proxy-Require: mediasec",
    "RAck: 1 2 INVITE",
    R"(Reason: SIP;cause=200, Q.850;cause=16;text="a, b")",
    "Record-Route: <sip:a;lr>,<sip:b;lr>",
    "Recv-Info:",
    "Refer-Sub: false",
    "Refer-To: <sip:a@b?Replaces=c%3Bto-tag%3D1&Require=replaces>",
    R"(Referred-By: <sip:a@b>;cid="c@d")",
    "Reject-Contact: *;video",
    "Replaces: a;from-tag=1;to-tag=2",
    "Reply-To: Bob <sip:b@c>",
    "Request-Disposition: proxy, no-fork",
    "Require: 100rel",
    "Resource-Priority: esnet.1",
    "Retry-After: 120 (later)",
    "Route: <sip:a;lr>",
    "RSeq: 1",
    "Security-Client: sdes-srtp;mediasec",
    "Security-Server: tls;q=0.2",
    "Security-Verify: tls, digest",
    "Server: a/1 (b)",
    "Service-Route: <sip:a;lr>",
    "Session-Expires: 1800;refresher=uas",
    "Session-ID: f81d4fae7dec11d0a76500a0c91e6bf6",
    "SIP-ETag: a",
    "SIP-If-Match: a",
    "Subject:",
    "Subscription-State: active;expires=1",
    "Supported:",
    "Target-Dialog: a;local-tag=1;remote-tag=2",
    "Timestamp: 54.2 0.5",
    "Unsupported: a, b",
    "User-Agent: a/1",
    "User-to-User: 56a390f3;encoding=hex",
    R"(Warning: 399 [::1]:5060 "a", 301 b "c")",
    "WWW-Authenticate: Digest stale=false"};

TEST(HeaderValues, EveryKnownHeaderHasAnExampleThatPassesStrictly) {
  HeaderSet seen;
  for (const std::string_view line : well_formed) {
    const auto checked = check_line(line, Mode::Strict);
    EXPECT_TRUE(checked) << line << ": " << checked.error().cause;
    seen.insert(header_named(line.substr(0, line.find(':'))));
  }
  for (std::size_t id = 0; id < header_count; ++id) {
    EXPECT_TRUE(seen.contains(static_cast<HeaderId>(id))) << to_string(static_cast<HeaderId>(id));
  }
}

TEST(HeaderValues, NoValueHoldsALineBreakAndEveryPrefixFailsWithinItself) {
  for (const std::string_view line : well_formed) {
    const std::size_t start = line.find(':') + 1;
    for (std::size_t size = start; size <= line.size(); ++size) {
      const auto checked = check_line(line.substr(0, size), Mode::Lenient);
      EXPECT_TRUE(checked || checked.error().offset <= size - start) << line.substr(0, size);
      EXPECT_FALSE(check_line(std::string(line).insert(size, "\r\nX"), Mode::Lenient))
          << line << " at " << size;
    }
  }
}

TEST(HeaderValues, MalformedOnesAreRefusedWithTheirCause) {
  const std::pair<std::string_view, std::string_view> cases[] = {
      {"Via: SIP/2.0 host", "bad protocol in Via"},
      {"Via: SIP/2.0/UDP a:65536", "bad port"},
      {"Via: SIP/2.0/UDP a;rport=x", "bad port"},
      {"To: <sip:a@b", "expected '>' after the URI"},
      {"To: Bob", "missing URI"},
      {"To: <sip:@b>", "empty user part"},
      {"To: <sip:a%4@b>", "bad %-escape"},
      {"To: <sip:a@>", "missing host"},
      {"To: <sip:a@b>, <sip:c@d>", "several values where one is allowed"},
      {"Contact: <sip:a@b>;;x", "missing parameter name"},
      {"Contact: <sip:a@b>;x=\"y", "missing closing quote"},
      {"CSeq: 4294967296 BYE", "the CSeq number is too large"},
      {"CSeq: 1", "expected a space and a method"},
      {"RSeq: 4294967296", "the number is too large"},
      {"Expires: -1", "expected a number"},
      {"Expires: 1 2", "unexpected character in a header value"},
      {"Content-Type: text", "missing media subtype"},
      {"Date: Mon, 30 Feb 2026 00:00:00 GMT", "bad date"},
      {"Date: Mon, 02 Feb 2026 24:00:00 GMT", "bad date"},
      {"Date: Mon, 02 Feb 2026 00:00:00 XYZ", "the time zone is not GMT"},
      {"Replaces: a;to-tag=1", "a dialog needs both of its tags"},
      {"Replaces: a;to-tag=1;to-tag=2;from-tag=3", "bad parameter value"},
      {"Reason: SIP;cause=x", "bad parameter value"},
      {"Retry-After: 1 (a(b)", "bad comment"},
      {"Warning: 1812 a \"b\"", "a warning code has three digits"},
      {"Require: a,,b", "expected a token"},
      {"MIME-Version: 1", "bad version"}};
  for (const auto& [line, cause] : cases) {
    const auto checked = check_line(line, Mode::Lenient);
    ASSERT_FALSE(checked) << line;
    EXPECT_EQ(checked.error().cause, cause) << line;
  }
}

TEST(HeaderValues, WhatDevicesSendIsForgivenExceptInStrictMode) {
  for (const std::string_view line : {"To: <sip:*31#030@b>",
                                      "To: J\xC3\xBCrgen <sip:a@b>",
                                      "To: <sip:a@b>;",
                                      "To: <sip:a@b>;tag=",
                                      "To: <sip:a@b;>",
                                      "To: <sip:a@b;x=y=>",
                                      "To: <sip:a@host_1>",
                                      "To: <sip:a@1.2.3.256>",
                                      "To: <tel:030123>",
                                      "From: <sip:a@b>;tag=a/b==",
                                      "Call-ID: a=@b@c",
                                      "CSeq: 4294967295 BYE",
                                      "Allow: ACK,",
                                      "Require:",
                                      "Expires: 4294967296",
                                      "Contact: <sip:a@b>;expires=soon",
                                      "Contact: <sip:a@b>;q=1.5",
                                      "Privacy: id, user",
                                      "History-Info: <sip:a@b?Reason=SIP;cause=302>",
                                      "History-Info: <tel:+1?Privacy=history>",
                                      "Date: Mon, 2 Feb 2026 00:00:00 +0100",
                                      "Session-Expires: 90;refresher=x",
                                      "WWW-Authenticate: Digest realm=\"a\","}) {
    EXPECT_TRUE(check_line(line, Mode::Lenient)) << line;
    EXPECT_FALSE(check_line(line, Mode::Strict)) << line;
  }
}

TEST(HeaderValues, Addresses) {
  const auto bare = typed<NameAddr>("sip:a@b;user=phone;TAG=1");
  EXPECT_EQ(bare.uri.text, "sip:a@b");
  EXPECT_EQ(bare.tag, "1");
  EXPECT_EQ(typed<Identity>("sip:a@b;user=phone").uri.params.find("user"), "phone");
  EXPECT_EQ(typed<NameAddr>("<sip:a@b>;x=\";tag=no\";tag=1;tag=2").tag, "1");
  EXPECT_EQ(unquote(typed<NameAddr>("\"a\r\n  \\\"b\" <sip:c>").display), "a \"b");
  EXPECT_TRUE(typed<Contact>("*").star);
  EXPECT_EQ(typed<Contact>("* <sip:a>").display, "*");
  EXPECT_EQ(typed<Contact>("sip:a@b;+sip.instance=\"<urn:a>\";q=1").q, 1000);
  EXPECT_EQ(parse_value<Contact>("<sip:a>;expires=99999999999999999999999").value().expires, 4294967295s);

  const auto via = typed<Via>("SIP/2.0/WS a:5060 ; RPORT ; Branch = b");
  EXPECT_EQ(via.port, Port{5060});
  EXPECT_TRUE(via.has_rport && !via.rport);
  EXPECT_EQ(via.branch, "b");
}

TEST(HeaderValues, TheirOwnParametersAreTyped) {
  const auto state = typed<SubscriptionState>("terminated;reason=probation;retry-after=30");
  EXPECT_EQ(state.reason, "probation");
  EXPECT_EQ(state.retry_after, 30s);
  EXPECT_EQ(typed<Event>("refer;id=93").id, "93");
  const auto retry = typed<RetryAfter>("18 (a (b) \\)) ;duration=36");
  EXPECT_EQ(retry.delay, 18s);
  EXPECT_EQ(retry.comment, "a (b) \\)");
  EXPECT_EQ(retry.duration, 36s);
  const auto replaces = typed<DialogRef>("a@b;early-only;from-tag=f;to-tag=t");
  EXPECT_TRUE(replaces.early_only && replaces.call_id == "a@b" && replaces.from_tag == "f" &&
              replaces.to_tag == "t");
  const auto rack = typed<RAck>("776656 1 INVITE");
  EXPECT_TRUE(rack.rseq == 776656 && rack.cseq.number == 1 && rack.cseq.method == Method::Invite);
  const auto reason = typed<Reason>("Q.850 ;cause=17 ;text=\"Busy\"");
  EXPECT_TRUE(reason.protocol == "Q.850" && reason.cause == 17U && reason.text == "Busy");
  const auto privacy = typed<Privacy>("ID; user;x");
  EXPECT_TRUE(privacy.id && privacy.user && !privacy.none && privacy.values.has("x"));
  const auto warning = typed<Warning>("305 a:1 \"b\"");
  EXPECT_TRUE(warning.code == 305 && warning.agent == "a:1" && warning.text == "b");
  const auto auth =
      typed<Auth>(R"(Digest Realm="a,b", qop="auth,auth-int", opaque="", stale="TRUE", userhash=true)");
  EXPECT_TRUE(auth.realm == "a,b" && auth.qop == "auth,auth-int" && auth.stale && auth.params.has("opaque"));
  EXPECT_EQ(typed<AuthInfo>("rspauth=\"r\",nextnonce=\"n\"").nextnonce, "n");
  EXPECT_EQ(typed<Timestamp>("54.2 .5").delay, ".5");
  EXPECT_EQ(typed<Version>("1.2").minor_number, 2U);
  EXPECT_EQ(typed<Params>("a=1; b=2").number("b"), 2U);
  EXPECT_EQ(typed<Date>("Tue, 29 Feb 2028 09:14:27 GMT").time,
            std::chrono::sys_days(2028y / 2 / 29) + 9h + 14min + 27s);
  EXPECT_TRUE(typed<MediaType>("Application / SDP").is("application/sdp"));
  EXPECT_TRUE(typed<MediaType>("application/*").accepts("application/sdp"));
  EXPECT_FALSE(typed<MediaType>("text/*").accepts("application/sdp"));
}

TEST(Uris, Parts) {
  const Uri uri = parse_uri("SIPS:a;b:pw@[::1]:5061;lr;x=y?h=v&i=").value();
  EXPECT_EQ(uri.scheme, Scheme::Sips);
  EXPECT_EQ(uri.user, "a;b");
  EXPECT_EQ(uri.password, "pw");
  EXPECT_EQ(host_address(uri.host), IpAddress::loopback(Family::V6));
  EXPECT_EQ(uri.port, Port{5061});
  EXPECT_EQ(uri.params.find("X"), "y");
  EXPECT_EQ(uri.headers.find("i"), "");
  EXPECT_EQ(uri.without_headers(), "SIPS:a;b:pw@[::1]:5061;lr;x=y");
  const Uri tel = parse_uri("tel:*21#;phone-context=example.net", Mode::Strict).value();
  EXPECT_EQ(tel.user, "*21#");
  EXPECT_EQ(tel.params.find("phone-context"), "example.net");
  EXPECT_EQ(parse_uri("sip:a b").error().offset, 5U);
  EXPECT_FALSE(parse_uri(""));
}

TEST(Uris, Ipv6Addresses) {
  for (const char* good :
       {"::", "1::", "::1", "1:2:3:4:5:6:7:8", "1:2:3:4:5:6:7::", "1:2:3:4:5:6:1.2.3.4", "::1.2.3.4"}) {
    EXPECT_EQ(parse_uri("sip:["s + good + "]").value().host, good);
  }
  for (const char* bad :
       {"", ":", ":1", "1:", "1::2:", "1::2::3", "12345::", "1:2:3:4:5:6:7", "1:2:3:4:5:6:7:8:9",
        "1:2:3:4:5:6:7:8::", "::1.2.3", "::1.2.3.256", "1:::2", "g::", "1.2.3.4"}) {
    EXPECT_FALSE(parse_uri("sip:["s + bad + "]")) << bad;
  }
}

TEST(Uris, Comparison) {
  const std::tuple<const char*, const char*, bool> cases[] = {
      {"sip:%61nn@example.net;transport=TCP", "sip:ann@Example.NET;Transport=tcp", true},
      {"sip:a@b", "sip:a@b;new=5", true},
      {"sip:b;x=1;method=BYE?p=1&q=%20", "sip:b;method=BYE;x=1?q=%20&p=1", true},
      {"sip:[2001:DB8:0::1]", "sip:[2001:db8::1]", true},
      {"tel:+49-30-(1)2;ext=1-2", "tel:+493012;EXT=12", true},
      {"sip:A@b", "sip:a@b", false},
      {"sip:a@b", "sips:a@b", false},
      {"sip:a@b", "sip:a:p@b", false},
      {"sip:a@b", "sip:a@b:5060", false},
      {"sip:a@b", "sip:a@b;transport=udp", false},
      {"sip:a@b", "sip:a@b;user=phone", false},
      {"sip:a@b", "sip:a@b;maddr=c", false},
      {"sip:a@b", "sip:a@b?s=1", false},
      {"sip:a@b;x=1", "sip:a@b;x=2", false},
      {"sip:a;c@b", "sip:a%3Bc@b", false},
      {"tel:+1", "tel:+1;isub=2", false},
      {"urn:a", "URN:a", true},
      {"urn:a", "cid:a", false}};
  for (const auto& [a, b, same] : cases) {
    EXPECT_EQ(equivalent(parse_uri(a).value(), parse_uri(b).value()), same) << a << ' ' << b;
    EXPECT_EQ(equivalent(parse_uri(b).value(), parse_uri(a).value()), same) << b << ' ' << a;
  }
}

TEST(Uris, AnyByteSurvivesEscaping) {
  std::string bytes;
  for (int byte = 0; byte < 256; ++byte) bytes += static_cast<char>(byte);
  const std::string text = "sip:" + escape(bytes, UriPart::User) + ":" + escape(bytes, UriPart::Password) +
                           "@h;p=" + escape(bytes, UriPart::Param) + "?h=" + escape(bytes, UriPart::Header);
  const Uri uri = parse_uri(text, Mode::Strict).value();
  for (const auto part : {uri.user, uri.password, *uri.params.find("p"), *uri.headers.find("h")})
    EXPECT_EQ(unescape(part), bytes);
  EXPECT_EQ(escape("*31#+49", UriPart::User), "*31%23+49");
}

}  // namespace
}  // namespace gm::sip::test
