// The rules that one message can break, the gate's answers to requests, and redaction.
#include "samples.hpp"
#include "support/allocations.hpp"

namespace gm::tr114::samples {
namespace {

using sip::HeaderId;

class Rules : public Carrier {};
GM_FOR_BOTH_CARRIERS(Rules);

Draft reinvite() {
  return request("INVITE").uri("sip:peer@198.51.100.1").set("To", "<sip:0305550199@ims.test>;tag=b");
}

TEST_P(Rules, Reg6_NeitherWildcardNorFetch) {
  EXPECT_EQ(broken(gate, request("REGISTER").add("Expires: 0")), "");
  EXPECT_EQ(broken(gate, request("REGISTER").set("Contact", "*").add("Expires: 0")), "REG-6");
  EXPECT_EQ(broken(gate, request("REGISTER").without("Contact")), "REG-6");
}

TEST_P(Rules, Call1_TheRequestUriIsASipUriWithANumber) {
  for (const char* uri : {"sip:112@ims.test;user=phone", "sip:*21*0305550199%23@ims.test;user=phone",
                          "sips:+49305550199;cic=+49-1033@ims.test;USER=Phone"}) {
    EXPECT_EQ(broken(gate, request("INVITE").uri(uri)), "") << uri;
  }
  for (const char* uri :
       {"sip:0305550199@ims.test", "tel:+49305550199", "sip:0305550199@ims.test;user=ip",
        "sip:030555019A@ims.test;user=phone", "sip:ims.test;user=phone", "sip:*21#@ims.test;user=phone"}) {
    EXPECT_EQ(broken(gate, request("INVITE").uri(uri)), "CALL-1") << uri;
  }
  EXPECT_EQ(broken(gate, reinvite()), "");
}

TEST_P(Rules, Call1_OurOwnNumberIsGlobal) {
  EXPECT_EQ(broken(gate, request("REGISTER").set("From", "<sip:0305550100@ims.test>;tag=a")), "CALL-1");
  EXPECT_EQ(broken(gate, request("REGISTER").set("From", "<sip:alice@ims.test>;tag=a")), "");
  // The caller chose what is our From in its dialog.
  EXPECT_EQ(broken(gate, reinvite().set("From", "\"Shop\" <sip:0305550100@ims.test>;tag=a")), "");
}

TEST_P(Rules, Call2_EachPartOfAnInitialInviteIsNeeded) {
  for (const char* name : {"P-Early-Media", "P-Preferred-Identity", "User-Agent", "Allow"}) {
    EXPECT_EQ(broken(gate, request("INVITE").without(name)), "CALL-2") << name;
  }
  for (const char* tags : {"timer, 199", "100rel, 199", "100rel, timer, 1999"}) {
    EXPECT_EQ(broken(gate, request("INVITE").set("Supported", tags)), "CALL-2") << tags;
  }
  for (const char* types : {"application/sdp", "application/3gpp-ims+xml"}) {
    EXPECT_EQ(broken(gate, request("INVITE").set("Accept", types)), "CALL-2") << types;
  }
  EXPECT_EQ(broken(gate, request("INVITE").set("Supported", "199").add("k: TIMER").add("k: path,100rel")),
            "");
  EXPECT_EQ(broken(gate, reinvite().without("Supported").without("Accept").without("User-Agent")), "");
  EXPECT_EQ(broken(gate, reinvite().set("P-Early-Media", "sendrecv")), "CALL-2");
}

TEST_P(Rules, Call7_PreconditionsOnlyAfterA421) {
  const std::string wish = "a=des:qos mandatory local sendrecv\r\n";
  for (const Draft& draft :
       {request("INVITE").add("Supported: precondition"), request("INVITE").add("Require: precondition"),
        request("INVITE").sdp({}, wish)}) {
    EXPECT_EQ(broken(gate, draft), "CALL-7");
    EXPECT_EQ(broken(gate, draft, {.preconditions_demanded = true}), "");
  }
  EXPECT_EQ(broken(gate, reinvite().add("Require: precondition").sdp({}, wish)), "");
  EXPECT_TRUE(demands_preconditions(response(421).add("Require: precondition").message()));
  EXPECT_FALSE(demands_preconditions(response(421).add("Require: timer").message()));
}

TEST_P(Rules, Net7_TheCallIdHoldsNoAddressOfOurs) {
  EXPECT_EQ(broken(gate, request("REGISTER").set("Call-ID", "abc@192.0.2.10")), "NET-7");
  EXPECT_EQ(broken(gate, request("REGISTER").set("Call-ID", "abc@192.0.2.100")), "");
  EXPECT_EQ(broken(gate, reinvite().set("Call-ID", "theirs@192.0.2.10")), "");
  Draft draft = request("REGISTER").set("Call-ID", "abc@[2001:db8::10]");
  EXPECT_EQ(broken(gate, draft), "");
  EXPECT_EQ(broken(gate, draft, {.address = *IpAddress::parse("2001:db8::10")}), "NET-7");
  EXPECT_EQ(broken(gate, draft.set("Via", "SIP/2.0/UDP [2001:db8::10];branch=z9hG4bK1")), "NET-7");
}

TEST_P(Rules, Net8_KeysTravelOnlyOverTls) {
  Draft draft = request("INVITE").sdp({}, "a=crypto:1 AES_CM_128_HMAC_SHA1_80 inline:c2VjcmV0\r\n");
  EXPECT_EQ(broken(gate, draft), "NET-8");
  EXPECT_EQ(broken(gate, draft.set("Via", "SIP/2.0/TLS 192.0.2.10;branch=z9hG4bK1")), "");
  EXPECT_EQ(broken(gate, draft, {.protocol = WireProtocol::Tcp}), "NET-8");
}

TEST_P(Rules, Med5_VideoOnlyWhereTheNetworkHasIt) {
  EXPECT_EQ(broken(gate, request("INVITE").sdp({}, "m=video 20002 RTP/AVP 34\r\n")),
            is_telekom() ? "" : "MED-5");
  EXPECT_EQ(broken(gate, response(200).sdp({}, "m=video 0 RTP/AVP 34\r\n")), "");
}

TEST_P(Rules, Svc7_FromIsARealIdentity) {
  const auto from = [&](const std::string& value) {
    return broken(gate, request("INVITE").set("From", value + ";tag=a"));
  };
  EXPECT_EQ(from("\"Anonymous\" <sip:anonymous@anonymous.invalid>"), "SVC-7");
  EXPECT_EQ(from("\"Your Bank\" <sip:+49305550100@ims.test>"), "SVC-7");
  EXPECT_EQ(from("\"+49305550100\" <sip:+49305550100@ims.test>"), "");
  EXPECT_EQ(from("\"+49305550100@ims.test\" <sip:+49305550100@ims.test>"), "");
}

TEST_P(Rules, Svc2_CallWaitingCodesStayInTheDevice) {
  for (const char* code : {"*43%23", "%2343%23", "*%2343%23", "*43*0%23", "%2343*0%23"}) {
    EXPECT_EQ(broken(gate, request("INVITE").uri(std::string("sip:") + code + "@ims.test;user=phone")),
              "SVC-2")
        << code;
  }
}

TEST_P(Rules, Svc5_Svc6_TransferIsConsultative) {
  const Gate transfers = gate_with(&Features::transfer, true);
  EXPECT_EQ(broken(transfers, request("REFER").without("Session-ID")), "SVC-6");
  EXPECT_EQ(broken(transfers, request("REFER").set("Refer-To", "<sip:0305550177@ims.test>")), "SVC-5");
  EXPECT_EQ(broken(transfers, request("REFER").set("Refer-To", "<sip:0305550177@ims.test?Replaces=c>")),
            "SVC-5");
}

TEST_P(Rules, Svc10_NoSubscriptionToImplicitEvents) {
  EXPECT_EQ(broken(gate, request("SUBSCRIBE").add("Event: reg")), "");
  EXPECT_EQ(broken(gate, request("SUBSCRIBE").add("Event: ua-profile;profile-type=user")), "SVC-10");
  EXPECT_EQ(broken(gate, request("SUBSCRIBE").add("o: message-summary")), "SVC-10");
}

TEST_P(Rules, AVendorCanSwitchARuleOff) {
  profile.messages = {.own_binding_only = false,
                      .phone_uri = false,
                      .announce_early_media = false,
                      .invite_headers = {},
                      .invite_tags = {},
                      .invite_accepts = {}};
  const Gate lax(profile);
  EXPECT_EQ(broken(lax, request("REGISTER").set("Contact", "*")), "");
  Draft invite = request("INVITE").uri("sip:bob@ims.test");
  EXPECT_EQ(
      broken(lax, invite.without("P-Early-Media").without("Supported").without("Accept").without("Allow")),
      "");
}

TEST_P(Rules, Tab1_RefusalsComeInTheOrderOfRfc3261) {
  Draft draft = request("REGISTER").uri("urn:service:sos").add("Require: x-one, timer").add("Require: x-two");
  draft.content("text/html", "<p>").add("Content-Disposition: render");
  const auto headers = [&](int status, HeaderId id) {
    return std::string(gate.rejection_headers(draft.message(), status).raw(id).value_or(""));
  };
  EXPECT_EQ(refusal(Gate(profile, {.message_bytes = 100}), draft), 513);
  EXPECT_EQ(refusal(gate, draft), 405);
  EXPECT_EQ(headers(405, HeaderId::Allow), gate.allow());

  draft.start_line = "INVITE urn:service:sos SIP/2.0";
  draft.set("CSeq", "1 INVITE").add("Accept: text/html");
  EXPECT_EQ(refusal(gate, draft), 416);
  EXPECT_EQ(refusal(gate, draft.uri("tel:+49305550100")), 420);
  EXPECT_EQ(headers(420, HeaderId::Unsupported), "x-one, x-two");
  EXPECT_EQ(refusal(gate, draft.set("Require", "100rel;")), 400);
  EXPECT_EQ(refusal(gate, draft.set("Require", "100rel, precondition, timer")), 415);
  EXPECT_EQ(headers(415, HeaderId::Accept), gate.accept(sip::Method::Options));
  EXPECT_EQ(refusal(gate, draft.sdp().add("Content-Encoding: gzip")), 415);
  EXPECT_EQ(headers(415, HeaderId::AcceptEncoding), "identity");
  EXPECT_EQ(refusal(gate, draft.set("Content-Encoding", "identity")), 406);
  EXPECT_TRUE(headers(406, HeaderId::Warning).starts_with("399 "));
  EXPECT_EQ(refusal(gate, draft.add("Accept: application/*")), 0);
}

TEST_P(Rules, Tab1_AckAndCancelIgnoreRequire) {
  EXPECT_EQ(refusal(gate, request("ACK").add("Require: x")), 0);
  EXPECT_EQ(refusal(gate, request("CANCEL").add("Require: x")), 0);
}

TEST_P(Rules, Tab4_UnknownPartsAreDiscardedUnlessRequired) {
  const std::string offer = session_lines + media_lines;
  const auto with_isup = [&](Draft draft, const std::string& disposition) {
    return draft.multipart({"Content-Type: application/isup\r\n" + disposition + "\r\nISUP",
                            "Content-Type: application/sdp\r\n\r\n" + offer});
  };
  for (const char* disposition : {"", "Content-Disposition: signal;handling=optional\r\n"}) {
    const sip::Message seen =
        admitted(gate, with_isup(request("INVITE").add("Priority: urgent"), disposition));
    EXPECT_EQ(seen.raw(HeaderId::ContentType), "application/sdp");
    EXPECT_EQ(seen.body(), offer);
    EXPECT_FALSE(seen.has(HeaderId::Priority));
  }
  EXPECT_EQ(refusal(gate, with_isup(request("INVITE"), "Content-Disposition: signal\r\n")), 415);
  // Neither can be refused.
  EXPECT_EQ(admitted(gate, with_isup(response(200), "Content-Disposition: signal\r\n")).body(), offer);
  EXPECT_EQ(admitted(gate, with_isup(request("ACK"), "Content-Disposition: signal\r\n")).body(), offer);

  EXPECT_EQ(refusal(gate, request("INVITE").content("multipart/mixed;boundary=cut", "no parts")), 400);
  EXPECT_EQ(admitted(gate, response(200).content("multipart/mixed;boundary=cut", "no parts")).body(), "");
  EXPECT_EQ(broken(gate, response(200).content("multipart/mixed;boundary=cut", "no parts")), "TAB-4");
  EXPECT_EQ(broken(gate, response(200).sdp().without("Content-Type")), "TAB-4");
}

TEST_P(Rules, Tab4_AnInviteWithOnlyAnUnknownBody) {
  Draft draft = request("INVITE").content("application/unknown", "?");
  EXPECT_EQ(admitted(gate, draft).body(), "");
  EXPECT_EQ(admitted(gate, request("INVITE").multipart({"Content-Type: application/isup\r\n\r\n?"})).body(),
            "");
  EXPECT_EQ(refusal(gate, Draft(draft).add("Content-Disposition: session")), 415);
  profile.messages.refuse_unreadable_invite = true;
  const Gate strict(profile);
  EXPECT_EQ(refusal(strict, draft), 415);
  EXPECT_EQ(admitted(strict, draft.add("Content-Disposition: render;handling=optional")).body(), "");
}

TEST_P(Rules, Med2_AKeyInInfoIsReadButNeitherInvitedNorSent) {
  for (const auto& [type, key] : {std::pair{"application/dtmf-relay", "Duration=160\r\nSIGNAL = 5\r\n"},
                                  {"application/dtmf", "11\r\n"}}) {
    const Draft info = request("INFO").content(type, key).add("Content-Disposition: signal");
    EXPECT_EQ(admitted(gate, info).body(), key);
    EXPECT_EQ(admitted(gate, request("BYE").content(type, key)).body(), "");
    EXPECT_EQ(broken(gate, info), "TAB-4");
  }
  EXPECT_EQ(gate.accept(sip::Method::Options).find("dtmf"), std::string::npos);
}

TEST_P(Rules, Tab3_OnlyA199CarriesReason) {
  const std::string reason = "Reason: SIP;cause=487";
  EXPECT_EQ(broken(gate, response(199).add(reason)), "");
  for (const int status : {180, 183, 200, 487})
    EXPECT_EQ(broken(gate, response(status).add(reason)), "TAB-3");
  EXPECT_EQ(broken(gate, request("CANCEL").add(reason)), "TAB-3");
  profile.messages.reason_in_199 = false;
  EXPECT_EQ(broken(Gate(profile), response(199).add(reason)), "TAB-3");
}

TEST_P(Rules, Net5_Reg10_KeepTheProbeAndTheProxyInRoutePass) {
  const std::string route = "Route: <sip:192.0.2.1:5060;lr>, <sip:orig@scscf.ims.test;lr>";
  EXPECT_EQ(broken(gate, request("REGISTER").set("Via", "SIP/2.0/UDP 192.0.2.10;branch=z9hG4bK1;rport;keep")),
            "");
  EXPECT_EQ(broken(gate, request("OPTIONS").uri("sip:ims.test").without("Contact").add(route)), "");
  EXPECT_EQ(broken(gate, request("INVITE").add(route)), "");
  for (const int status : {200, 403, 404, 405, 501}) EXPECT_EQ(refusal(gate, response(status, "OPTIONS")), 0);
}

TEST_P(Rules, Svc2_UnfinishedCallWaitingCodesStayInTheDevice) {
  const auto dialling = [&](const std::string& keys) {
    return broken(gate, request("INVITE").uri("sip:" + keys + "@ims.test;user=phone"));
  };
  for (const char* keys :
       {"*43", "%2343", "*%2343", "*43*", "*43*0", "%2343*0", "*43*1%23", "*%2343*0%23", "%2a4-3"})
    EXPECT_EQ(dialling(keys), "SVC-2") << keys;
  EXPECT_EQ(dialling(is_telekom() ? "*31%23*43%23" : "*31**43%23"), "SVC-2");
  for (const char* keys : {"43", "*431%23", "*21*43%23", "*40*1234%23", "*31%2343"})
    EXPECT_EQ(dialling(keys), "") << keys;
}

TEST_P(Rules, ASoundMessageCostsNoAllocation) {
  const sip::Message invite =
      request("INVITE").add("Require: timer").sdp({}, "a=rtpmap:8 PCMA/8000\r\n").message();
  const std::size_t before = test::allocation_count();
  const bool sound = gate.check_sent(invite).empty() && !gate.check_received(invite).violation;
  EXPECT_EQ(test::allocation_count(), before);
  EXPECT_TRUE(sound);
}

TEST(Redaction, HidesSecretsAndKeepsTheLength) {
  const std::pair<std::string_view, std::string_view> cases[] = {
      {"Authorization: Digest nonce=\"ab\", response=\"12ef\", nc=1",
       "Authorization: Digest nonce=\"ab\", response=\"XXXX\", nc=1"},
      {"Authorization: Digest\r\n RESPONSE =\r\n \"12ef\"",
       "Authorization: Digest\r\n RESPONSE =\r\n \"XXXX\""},
      {"Proxy-Authorization: Basic YTpi\r\nTo: x", "Proxy-Authorization: Basic XXXX\r\nTo: x"},
      {"a=crypto:1 S inline:a2V5+/=|2^20;inline:b3Ro\r\n",
       "a=crypto:1 S inline:XXXXXXX|2^20;inline:XXXX\r\n"},
      {"v=0\r\nk=clear:key\r\n", "v=0\r\nk=XXXXXXXXX\r\n"},
      {"INVITE sip:*339*1234*0301%23@a.test SIP/2.0", "INVITE sip:*339*XXXX*XXXX%23@a.test SIP/2.0"},
      {"To: \"##04*1234#\" <sip:%23%2304%2A1234%23@a.test>",
       "To: \"##04*XXXX#\" <sip:%23%2304%2AXXXX%23@a.test>"},
      {"To: *33*1234# <sip:a@a.test>", "To: *33*XXXX# <sip:a@a.test>"},
      {"Accept: */*, application/sdp", "Accept: */*, application/sdp"},
      {"<tel:*99*1111*2222*2222%23;phone-context=a.test>",
       "<tel:*99*XXXX*XXXX*XXXX%23;phone-context=a.test>"},
      {"<sip:*31%23*33*1234%23@a.test>", "<sip:*31%23*XX*XXXX%23@a.test>"},
      {"<sip:user:secret@a.test:5060>", "<sip:user:XXXXXX@a.test:5060>"},
      {"\r\nSignal= 5\r\nDuration=160", "\r\nSignal= X\r\nDuration=160"},
  };
  for (const auto& [text, expected] : cases) {
    EXPECT_EQ(redact(text), expected);
    for (std::size_t size = 0; size < text.size(); ++size)
      EXPECT_EQ(redact(text.substr(0, size)).size(), size);
  }
  const std::string plain = request("INVITE").uri("sip:*31%230305550199@ims.test:5060").sdp().text();
  EXPECT_EQ(redact(plain), plain);
  for (const std::string start : {"Authorization: Bearer ", "a=key-mgmt:", "k="})
    EXPECT_EQ(redact(start + std::string(900, 'a') + "\r\nb"), start + std::string(900, 'X') + "\r\nb");
}

}  // namespace
}  // namespace gm::tr114::samples
