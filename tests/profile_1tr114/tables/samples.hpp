// Messages that break no rule, to be spoilt in one way at a time.
#pragma once

#include <gtest/gtest.h>

#include <string>
#include <vector>

#include "gm/tr114/gate.hpp"

namespace gm::tr114::samples {

inline const std::string session_lines =
    "v=0\r\no=- 1 1 IN IP4 192.0.2.10\r\ns=-\r\nc=IN IP4 192.0.2.10\r\nt=0 0\r\n";
inline const std::string media_lines = "m=audio 20000 RTP/AVP 8\r\n";

struct Draft {
  std::string start_line;
  std::vector<std::string> lines;
  std::string body;

  Draft& add(std::string line) {
    lines.push_back(std::move(line));
    return *this;
  }
  Draft& without(const std::string& name) {
    std::erase_if(lines, [&](const std::string& line) { return line.starts_with(name + ":"); });
    return *this;
  }
  Draft& set(const std::string& name, const std::string& value) {
    return without(name).add(name + ": " + value);
  }
  Draft& uri(const std::string& uri) {
    start_line = start_line.substr(0, start_line.find(' ')) + " " + uri + " SIP/2.0";
    return *this;
  }
  Draft& content(const std::string& type, std::string text) {
    body = std::move(text);
    return set("Content-Type", type);
  }
  Draft& sdp(const std::string& session = {}, const std::string& media = {}) {
    return content("application/sdp", session_lines + session + media_lines + media);
  }
  /// Each part is its header lines, an empty line and its content.
  Draft& multipart(const std::vector<std::string>& parts) {
    std::string text;
    for (const std::string& part : parts) text += "--cut\r\n" + part + "\r\n";
    return content("multipart/mixed;boundary=cut", text + "--cut--\r\n");
  }

  std::string text() const {
    std::string text = start_line + "\r\n";
    for (const std::string& line : lines) text += line + "\r\n";
    return text + "Content-Length: " + std::to_string(body.size()) + "\r\n\r\n" + body;
  }
  sip::Message message() const {
    auto parsed = sip::Message::parse(text());
    EXPECT_TRUE(parsed) << text();
    return parsed ? std::move(*parsed) : sip::Message();
  }
};

inline Draft response(int status, const std::string& method = "INVITE") {
  return {"SIP/2.0 " + std::to_string(status) + " Phrase",
          {"Via: SIP/2.0/UDP 192.0.2.10:5060;branch=z9hG4bK1", "From: <sip:+49305550100@ims.test>;tag=a",
           "To: <sip:0305550199@ims.test>;tag=b", "Call-ID: call1", "CSeq: 1 " + method}};
}

inline Draft request(const std::string& method) {
  Draft draft = response(200, method);
  draft.start_line = method + " sip:0305550199@ims.test;user=phone SIP/2.0";
  draft.set("To", "<sip:0305550199@ims.test>").add("Max-Forwards: 70");
  draft.add("Contact: <sip:+49305550100@192.0.2.10>");
  if (method == "INVITE") {
    draft.add("P-Early-Media: supported").add("Supported: 100rel, timer, 199").add("User-Agent: sample");
    draft.add("P-Preferred-Identity: <sip:+49305550100@ims.test>").add("Allow: INVITE, ACK, BYE");
    draft.add("Accept: application/sdp, application/3gpp-ims+xml");
  }
  if (method == "REFER") {
    draft.add("Refer-To: <sip:0305550177@ims.test?Replaces=c%3Bto-tag%3D1%3Bfrom-tag%3D2&Require=replaces>");
    draft.add("Session-ID: f81d4fae7dec11d0a76500a0c91e6bf6");
  }
  return draft;
}

/// The ids of the rules that a device breaks by sending it, with spaces between them.
inline std::string broken(const Gate& gate, const Draft& draft, const SendFacts& facts = {}) {
  std::string rules;
  for (const Violation& violation : gate.check_sent(draft.message(), facts)) {
    rules += (rules.empty() ? "" : " ") + std::string(violation.rule);
  }
  return rules;
}

/// The status with which it is rejected, 0 if it is accepted, and -1 if it is dropped.
inline int refusal(const Gate& gate, const Draft& draft) {
  const Verdict verdict = gate.check_received(draft.message());
  if (verdict.action == Verdict::Action::Drop) return -1;
  return verdict.action == Verdict::Action::Reject ? verdict.status : 0;
}

/// What the application gets of an accepted message.
inline sip::Message admitted(const Gate& gate, const Draft& draft) {
  sip::Message message = draft.message();
  const Verdict verdict = gate.check_received(message);
  EXPECT_EQ(verdict.action, Verdict::Action::Accept) << draft.text();
  if (auto replacement = gate.discard(message, verdict)) return std::move(*replacement);
  return message;
}

/// Runs a test for each carrier.
class Carrier : public testing::TestWithParam<const char*> {
 protected:
  Gate gate_with(bool Features::* feature, bool on) const {
    Profile changed = profile;
    changed.features.*feature = on;
    return Gate(changed);
  }
  bool is_telekom() const { return profile.name == "telekom"; }

  Profile profile = *profile_named(GetParam());
  Gate gate{profile};
};

#define GM_FOR_BOTH_CARRIERS(suite)                                                   \
  INSTANTIATE_TEST_SUITE_P(Carriers, suite, testing::Values("telekom", "netcologne"), \
                           [](const auto& carrier) { return std::string(carrier.param); })

}  // namespace gm::tr114::samples
