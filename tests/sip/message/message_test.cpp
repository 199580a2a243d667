// Whole messages: structure, limits, access to headers, ownership, bodies and refusals.
#include "gm/sip/message.hpp"

#include <gtest/gtest.h>

#include "gm/sip/body.hpp"
#include "gm/sip/refusal.hpp"
#include "samples.hpp"
#include "support/allocations.hpp"

namespace gm::sip::test {
namespace {

using namespace std::literals;

Message message_with(std::string_view lines, std::string_view body = {}) {
  return Message::parse(request_with(lines, body)).value();
}

std::string repeated(std::string_view text, int times) {
  std::string out;
  for (int i = 0; i < times; ++i) out += text;
  return out;
}

TEST(Names, EveryHeaderIsKnownInAnyCaseAndInCompactForm) {
  for (auto i = static_cast<std::size_t>(HeaderId::Accept); i < header_count; ++i) {
    const auto id = static_cast<HeaderId>(i);
    std::string upper(to_string(id));
    for (char& c : upper) c = static_cast<char>(std::toupper(c));
    std::string near = upper;
    near[near.size() / 2] = '_';
    for (const Scanner scanner : {Scanner::Portable, Scanner::Best}) {
      // As the last line, a name is too close to the end for a vector.
      for (const std::string& after : {""s, "X-Padding: 01234567890123456789\r\n"s}) {
        const auto has = [&](std::string_view name) {
          return parse(request_with(std::string(name) + ": a\r\n" + after), {.scanner = scanner})
              .value()
              .has(id);
        };
        EXPECT_TRUE(has(upper) && has(to_string(id)) && has(compact_name(id)) && has(upper + " ")) << upper;
        EXPECT_FALSE(has(near) || has(upper + "S")) << upper;
      }
    }
  }
  for (std::size_t i = 0; i < method_count; ++i)
    EXPECT_EQ(method_named(to_string(static_cast<Method>(i))), static_cast<Method>(i));
  EXPECT_EQ(method_named("invite"), Method::Unknown);
}

TEST(Structure, FaultsNameTheirCauseAndPlace) {
  const std::string good = request_with("Subject: ab\r\n");
  const std::tuple<std::string, std::string_view, std::size_t> cases[] = {
      {"", "the message is empty", 0},
      {"hello\r\n\r\n", "not a SIP start line", 0},
      {good.substr(0, good.size() - 2), "no empty line ends the headers", good.size() - 2},
      {replaced(good, "ab", "a\rb"), "control character in a line", good.find("ab") + 1},
      {replaced(good, "ab", "a\0b"sv), "control character in a line", good.find("ab") + 1},
      {replaced(good, "ab", "a\\\\\x7F"), "control character in a line", good.find("ab") + 3},
      {replaced(good, "Subject:", "Subject"), "expected a colon after the header name", good.find("ab") - 1},
      {replaced(good, "Via", " Via"), "bad header name", good.find("Via")},
      {replaced(good, "Call-ID", "Call-XX"), "missing Call-ID", good.size()},
      {replaced(good, "Subject", "t"), "a single header is repeated", good.find("Subject") + 3},
      {"\r\nSIP/2.0 099 No\r\n\r\n", "bad status code", 10}};
  for (const auto& [text, cause, offset] : cases) {
    EXPECT_EQ(dump(parse(text)), std::string(cause) + " at " + std::to_string(offset)) << text;
  }
}

TEST(Structure, WhatDevicesSendIsForgivenExceptInStrictMode) {
  const std::string good = request_with("");
  std::string bare_feeds = good;
  std::erase(bare_feeds, '\r');
  for (const std::string& text :
       {bare_feeds, request_with("Subject: M\xFCller\r\n"), request_with("l: 0\r\nl: 0\r\n"),
        request_with("", "no type"), request_with("Max-Forwards: 300\r\n"),
        request_with("Expires: 1\r\nExpires: 2\r\n"), request_with("Expires: x\r\n"),
        replaced(good, "OPTIONS sip:bob@example.net SIP/2.0", "SIP/2.0 200")}) {
    EXPECT_EQ(parse(text).value().cseq().number, 7U);
    EXPECT_FALSE(parse(text, {.mode = Mode::Strict})) << text;
  }
}

TEST(Structure, ABodyMayStartWithWhiteSpace) {
  EXPECT_EQ(message_with("", " a").body(), " a");
  EXPECT_EQ(message_with("l: 2\r\n", "\r\nrest").body(), "\r\n");
}

TEST(Structure, LimitsAreExact) {
  const std::string most = request_with(repeated("Z: y\r\n", 251));
  EXPECT_TRUE(parse(most));
  EXPECT_EQ(refusal_status(parse(replaced(most, "Z:", "Z:\r\nZ:")).error()), 513);
  EXPECT_TRUE(parse(most, {.max_bytes = most.size()}));
  EXPECT_EQ(refusal_status(parse(most, {.max_bytes = most.size() - 1}).error()), 513);
  EXPECT_TRUE(parse(request_with(repeated("Z: y\r\n", 2000)), ParseOptions::from({.headers = 2005})));
}

TEST(Access, ListsRunAcrossCommasAndLines) {
  const Message m = message_with(
      "Route: \"a,\\\"\" <sip:x,y@a;lr> ,<sip:b>\r\nk:\r\nRoute: <sip:c\r\nSupported: Timer\r\nRoute: "
      "<sip:d>;x\r\n"
      "WWW-Authenticate: Digest a=1,b=2\r\nWWW-Authenticate: Other c=3\r\n");
  EXPECT_EQ(raw_values(m, HeaderId::Route),
            (Strings{"\"a,\\\"\" <sip:x,y@a;lr>", "<sip:b>", "<sip:c", "<sip:d>;x"}));
  Strings errors;
  EXPECT_EQ(values<HeaderId::Route>(m, &errors).at(2).text, "<sip:d>;x");
  EXPECT_EQ(errors, Strings{"expected '>' after the URI"});
  EXPECT_EQ(m.check_headers().error().offset, m.text().find("\r\nSupported"));
  EXPECT_EQ(m.get<HeaderId::Supported>().value(), "Timer");
  EXPECT_TRUE(m.lists(HeaderId::Supported, "timer"));
  EXPECT_FALSE(m.lists(HeaderId::Supported, "time"));
  EXPECT_EQ(raw_values(m, HeaderId::WwwAuthenticate).size(), 2U);
  EXPECT_EQ(values<HeaderId::WwwAuthenticate>(m).at(1).scheme, "Other");
  EXPECT_EQ(m.get<HeaderId::Expires>().error().cause, "the header is absent");
}

TEST(Access, LinesBeyondTheIndexAreFoundToo) {
  for (int filler = 40; filler < 47; ++filler) {
    const Message m = message_with("k: a\r\n" + repeated("Z: y\r\n", filler) +
                                   "k: b,\r\n c\r\nLast : z \r\nk: d\r\nRSeq: x\r\n");
    EXPECT_EQ(values<HeaderId::Supported>(Message(m)).size(), 4U);
    EXPECT_EQ(raw_values(m, HeaderId::Supported), (Strings{"a", "b", "c", "d"}));
    EXPECT_EQ(m.raw("last"), "z");
    EXPECT_EQ(m.check_headers().error().offset, m.text().rfind('x'));
  }
}

TEST(Access, DroppedHeadersAreGoneEverywhere) {
  for (const int filler : {0, 60}) {
    Message m = message_with(repeated("Z: y\r\n", filler) + "Priority: a b\r\nSubject: s\r\n");
    m.drop({HeaderId::Priority, HeaderId::Unknown, HeaderId::Via});
    EXPECT_EQ(m.headers(), (HeaderSet{HeaderId::Via, HeaderId::From, HeaderId::To, HeaderId::CallId,
                                      HeaderId::CSeq, HeaderId::Subject}));
    EXPECT_FALSE(m.raw("Priority") || m.raw("Z") || m.get<HeaderId::Priority>());
    EXPECT_TRUE(m.check_headers());
    EXPECT_EQ(dump(Message(m)).find("Priority"), std::string::npos);
  }
}

TEST(Ownership, AViewAllocatesNothingAndAnOwnerOnce) {
  for (std::string& text : project_messages()) {
    const std::size_t before = gm::test::allocation_count();
    const auto view = parse(text);
    const bool good = view && view->check_headers() && find_part(*view, "application/sdp");
    const std::size_t for_view = gm::test::allocation_count() - before;
    Message copy(view.value());
    const Message owner = std::move(copy);
    EXPECT_EQ(gm::test::allocation_count() - before, 1U);
    EXPECT_EQ(for_view, 0U);
    EXPECT_TRUE(good);

    const std::string expected = dump(view);
    std::fill(text.begin(), text.end(), '#');
    EXPECT_EQ(dump(owner), expected);
  }
}

Message multipart(std::string_view body) {
  return message_with("c: multipart/mixed;boundary=\"b\"\r\n", body);
}

TEST(Bodies, NestedPartsComeInOrder) {
  const Message m = multipart(
      "preamble\r\n--b \r\n\r\n--bx is text\r\n"
      "--b\r\nContent-Type: multipart/alternative;\r\n boundary=c\r\n\r\n"
      "--c\r\ncontent-type: application/sdp\r\nContent-Disposition: session;handling=optional\r\nContent-ID: "
      "<1>\r\n\r\n"
      "v=0\r\n\r\n--c--\r\n--b\r\nContent-Type: a/b\r\n\r\n--b--\r\nepilogue");
  const auto parts = body_parts(m).value();
  ASSERT_EQ(parts.size(), 3U);
  EXPECT_TRUE(parts[0].type.is("text/plain") && !parts[0].is_optional() && !parts[0].is_alternative);
  EXPECT_EQ(parts[0].content, "--bx is text");
  EXPECT_TRUE(parts[1].is_optional() && parts[1].is_alternative && parts[1].id == "<1>");
  EXPECT_EQ(parts[2].content, "");
  EXPECT_EQ(find_part(m, "application/sdp").value()->content, "v=0\r\n");
  EXPECT_FALSE(find_part(m, "image/png").value());
  EXPECT_EQ(body_parts(m, {.multipart_depth = 1}).error().cause, "multipart bodies are nested too deeply");
  EXPECT_EQ(body_parts(m, {.multipart_parts = 3}).error().cause, "too many body parts");
}

TEST(Bodies, Faults) {
  EXPECT_TRUE(body_parts(multipart("")).value().empty());
  EXPECT_EQ(body_parts(multipart("text")).error().cause, "the boundary is not in the multipart body");
  EXPECT_EQ(body_parts(multipart("--b\r\n\r\ntext")).error().cause, "a multipart body does not close");
  EXPECT_EQ(body_parts(multipart("--b\r\nv=0\r\n--b--")).error().cause, "bad header in a body part");
  EXPECT_EQ(body_parts(message_with("c: multipart/mixed\r\n", "x")).error().cause,
            "a multipart body has no boundary");
}

TEST(Refusals, TheAnswerMatchesTheSendersTransaction) {
  const std::string request = request_with("v: SIP/2.0/UDP b\r\nbroken line\r\n");
  const Refusal refusal = refuse(request, parse(request).error(), "t1").value();
  const MessageView response = parse(refusal.text, {.mode = Mode::Strict}).value();
  EXPECT_EQ(response.start_line(), "SIP/2.0 400 Bad Request (expected a colon after the header name)");
  EXPECT_EQ(raw_values(response, HeaderId::Via),
            (Strings{"SIP/2.0/UDP 192.0.2.1:5060;branch=z9hG4bK1", "SIP/2.0/UDP b"}));
  EXPECT_EQ(response.to().tag, "t1");
  EXPECT_EQ(refusal.via.port, Port{5060});
}

TEST(Refusals, NothingAnswersAnAckOrARequestWithoutAnAddress) {
  const std::string request = request_with("broken\r\n");
  for (const std::string& text : {replaced(request, "OPTIONS", "ACK"), replaced(request, "Via", "Z"),
                                  replaced(request, "SIP/2.0/UDP", ""), request.substr(0, 60), ""s}) {
    EXPECT_FALSE(refuse(text, {"cause"}, "t")) << text;
  }
}

}  // namespace
}  // namespace gm::sip::test
