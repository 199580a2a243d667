// Writing messages, and cutting a stream into them.
#include "gm/sip/builder.hpp"

#include <gtest/gtest.h>

#include <functional>

#include "gm/sip/body.hpp"
#include "gm/sip/framer.hpp"
#include "gm/sip/refusal.hpp"
#include "samples.hpp"

namespace gm::sip::test {
namespace {

using namespace std::literals;

Builder options_request() {
  return Builder::request(Method::Options, "sip:bob@example.net")
      .address(HeaderId::From, "sip:alice@example.net")
      .param("tag", "a1")
      .address(HeaderId::To, "sip:bob@example.net")
      .add(HeaderId::CallId, "c1")
      .cseq(7, Method::Options)
      .via("UDP", "192.0.2.1:5060", "z9hG4bK1");
}

TEST(Building, ARequestByteForByte) {
  Builder request = options_request();
  request.add(HeaderId::Supported, "")
      .item("timer")
      .item("100rel")
      .add(HeaderId::Expires, 10min)
      .add("x-a", "b");
  request.address(HeaderId::Contact, "sip:a@b", "A \"B\"")
      .quoted_param("+sip.instance", "<urn:a>")
      .param("expires", 60);
  EXPECT_EQ(request.body("text/plain", "hi").finish().value().text(),
            request_with("Supported: timer, 100rel\r\nExpires: 600\r\nx-a: b\r\n"
                         "Contact: \"A \\\"B\\\"\" <sip:a@b>;+sip.instance=\"<urn:a>\";expires=60\r\n"
                         "Content-Type: text/plain\r\nContent-Length: 2\r\n",
                         "hi"));
}

TEST(Building, AResponseEchoesTheRequest) {
  const Message request =
      Message::parse(request_with("v: SIP/2.0/UDP\r\n b\r\nTimestamp: 5\r\nSubject: s\r\n")).value();
  const Message trying = Builder::response(request, 100).finish().value();
  EXPECT_EQ(trying.start_line(), "SIP/2.0 100 Trying");
  EXPECT_EQ(raw_values(trying, HeaderId::Via).at(1), "SIP/2.0/UDP b");
  EXPECT_TRUE(trying.has(HeaderId::Timestamp) && !trying.has(HeaderId::Subject) && trying.to().tag.empty());
  const Message refusal = Builder::response(request, 499, "t1").finish().value();
  EXPECT_EQ(refusal.reason(), "Bad Request");
  EXPECT_EQ(Builder::response(refusal, 200, "t2").finish().value().to().tag, "t1");
}

TEST(Building, ChangingAMessage) {
  const Message old =
      Message::parse(request_with("Route: <sip:a>\r\nZ: y\r\nRoute: <sip:b>\r\nl: 0\r\n")).value();
  Builder again = Builder::from(old);
  again.remove({HeaderId::Via, HeaderId::Unknown})
      .via("TCP", "[::1]", "b2")
      .param("rport")
      .cseq(8, Method::Options);
  again.set(HeaderId::Route, "<sip:c>")
      .request_uri("sip:c?x=y")
      .add(HeaderId::InReplyTo, *again.raw(HeaderId::CallId));
  again.append(Builder().add(HeaderId::Subject, "s").body("a/b", "c"));
  EXPECT_EQ(
      again.finish_text().value(),
      "OPTIONS sip:c SIP/2.0\r\nVia: SIP/2.0/TCP [::1];branch=b2;rport\r\nFrom: "
      "<sip:alice@example.net>;tag=a1\r\n"
      "To: <sip:bob@example.net>\r\nCall-ID: c1\r\nCSeq: 8 OPTIONS\r\nRoute: <sip:c>\r\nIn-Reply-To: c1\r\n"
      "Subject: s\r\nContent-Type: a/b\r\nContent-Length: 1\r\n\r\nc");
}

TEST(Building, Net4_CompactFormsOnlyAboveTheGivenSize) {
  const Builder request = options_request().add(HeaderId::Allow, "ACK, BYE").add(HeaderId::Subject, "a, b");
  const std::size_t size = request.finish_text().value().size();
  EXPECT_EQ(request.finish_text({.compact_above = size}).value().size(), size);
  EXPECT_EQ(request.finish_text({.compact_above = size - 1}).value(),
            "OPTIONS sip:bob@example.net SIP/2.0\r\nVia:SIP/2.0/UDP 192.0.2.1:5060;branch=z9hG4bK1\r\n"
            "f:<sip:alice@example.net>;tag=a1\r\nt:<sip:bob@example.net>\r\ni:c1\r\nCSeq:7 OPTIONS\r\n"
            "Allow:ACK,BYE\r\ns:a, b\r\nl:0\r\n\r\n");
}

TEST(Building, APartCannotEndItself) {
  const Content parts[] = {{"application/sdp", "v=0\r\n"},
                           {"a/b", "\r\n--gm-part--\r\n", "signal;handling=optional", "<1>"}};
  const Message message = options_request().body(parts).finish().value();
  const auto read = body_parts(message).value();
  ASSERT_EQ(read.size(), 2U);
  EXPECT_EQ(read[0].content, parts[0].data);
  EXPECT_EQ(read[1].content, parts[1].data);
  EXPECT_TRUE(read[1].is_optional());
}

TEST(Building, NoArgumentCanAddALine) {
  using Text = std::string_view;
  const std::function<Builder(Text)> uses[] = {
      [](Text t) { return Builder::request(t, "sip:a"); },
      [](Text t) { return Builder::request(Method::Bye, "sip:a;" + std::string(t)); },
      [](Text t) { return Builder::response(200, t); },
      [](Text t) { return Builder::response(options_request().finish().value(), 200, t); },
      [](Text t) { return options_request().add(HeaderId::Subject, t); },
      [](Text t) { return options_request().add(t, "v"); },
      [](Text t) { return options_request().add("Z", t); },
      [](Text t) { return options_request().set(HeaderId::CallId, t); },
      [](Text t) { return options_request().prepend(HeaderId::Route, t); },
      [](Text t) { return options_request().address(HeaderId::Contact, "sip:" + std::string(t)); },
      [](Text t) { return options_request().address(HeaderId::Contact, "sip:a", t); },
      [](Text t) { return options_request().via(t, "a", "b"); },
      [](Text t) { return options_request().via("UDP", t, "b"); },
      [](Text t) { return options_request().via("UDP", "a", t); },
      [](Text t) { return options_request().param(t); },
      [](Text t) { return options_request().param("p", t); },
      [](Text t) { return options_request().quoted_param("p", t); },
      [](Text t) { return options_request().item(t); },
      [](Text t) { return options_request().body("a/" + std::string(t), "x"); },
      [](Text t) { return options_request().body(Content{"a/b", "x", t}); },
      [](Text t) { return options_request().body(std::vector<Content>{{"a/b", "x"}, {"a/b", "x", {}, t}}); },
      [](Text t) { return options_request().append(Builder().add(HeaderId::Subject, t)); }};
  for (const auto& use : uses) {
    SCOPED_TRACE(&use - uses);
    EXPECT_TRUE(use("a").finish_text());
    for (const Text bad :
         {"a\r\nZ: y"sv, "a\nZ: y"sv, "a\rX"sv, "a\r\n"sv, "a\\\r\nX"sv, "a\r\n \r\nX"sv, "a\0"sv}) {
      Builder builder = use(bad);
      // Later calls neither hide the error nor trip over what was left half written.
      builder.set(HeaderId::Subject, "s")
          .remove(HeaderId::Unknown)
          .param("p")
          .item("i")
          .raw(HeaderId::CallId);
      EXPECT_FALSE(builder.finish_text()) << bad;
    }
  }
}

TEST(Building, AValueOfAnyLengthIsCheckedToItsLastByte) {
  for (std::size_t size = 1; size < 300; ++size) {
    std::string value(size, 'a');
    ASSERT_EQ(Builder().add(HeaderId::Subject, value).raw(HeaderId::Subject), value);
    for (char& c : value) {
      c = size % 2 == 0 ? '\n' : '\x7f';
      ASSERT_TRUE(Builder().add(HeaderId::Subject, value).error()) << size << " " << &c - value.data();
      c = 'a';
    }
  }
}

// The lines move to the heap as they grow, and that can happen in any of these steps.
TEST(Building, AValueMayBeAViewOfTheBuilderAtAnySize) {
  for (std::size_t size = 1; size < 1700; ++size) {
    const std::string value(size, 'a');
    Builder builder = Builder::response(200).add(HeaderId::Subject, value);
    const auto own = [&] { return builder.raw(HeaderId::Subject).value(); };
    builder.add(HeaderId::Supported, own());
    builder.item(own());
    builder.prepend(HeaderId::Event, own());
    builder.param("id", own());
    builder.append(builder);
    const Builder copy = std::exchange(builder, {});
    const std::string lines = concat({"Event: ", value, ";id=", value, "\r\nSubject: ", value,
                                      "\r\nSupported: ", value, ", ", value, "\r\n"});
    ASSERT_EQ(Builder(copy).finish_text().value(),
              concat({"SIP/2.0 200 OK\r\n", lines, lines, "Content-Length: 0\r\n\r\n"}));
  }
}

TEST(Building, MisuseIsNamed) {
  const auto cause = [](const Builder& builder) { return builder.finish().error().cause; };
  EXPECT_EQ(cause(options_request().add("l", "5").param("a b")), "Content-Length is written by the builder");
  EXPECT_EQ(cause(options_request().param("tag", "a;b")), "tag has a value that needs quotes");
  EXPECT_EQ(cause(options_request().add(HeaderId::Expires, -1s)), "Expires is out of range");
  EXPECT_EQ(cause(options_request().remove(HeaderId::To)), "missing To");
  EXPECT_EQ(cause(Builder::response(700)), "the status code is not from 100 to 699");
  EXPECT_EQ(cause(Builder()), "the message has no start line");
}

using Kinds = std::vector<Frame::Kind>;

Kinds feed(Framer& framer, std::string_view bytes) {
  framer.append(bytes);
  Kinds kinds;
  for (Frame frame = framer.next(); frame.kind != Frame::Kind::Incomplete; frame = framer.next()) {
    kinds.push_back(frame.kind);
    if (frame.kind == Frame::Kind::Broken) break;
  }
  return kinds;
}

TEST(Framing, Net5_PingsAndPongs) {
  using enum Frame::Kind;
  Framer framer;
  EXPECT_EQ(feed(framer, "\r\n\r\n"), Kinds{Ping});
  EXPECT_EQ(feed(framer, "\r\n\r"), Kinds{Pong});
  EXPECT_EQ(feed(framer, "\n"), Kinds{Ping});
  EXPECT_EQ(feed(framer, "\r\n" + request_with("l: 0\r\n") + "\r\n"), (Kinds{Pong, Message, Pong}));
  framer.expect_pong();
  EXPECT_EQ(feed(framer, "\r\n"), Kinds{Pong});
  EXPECT_EQ(framer.pending(), 0U);
}

TEST(Framing, ContentLengthInAnySpelling) {
  for (const char* line : {"L:2\r\n", "content-LENGTH \t:\r\n 002 \r\n", "l: 2\nLength: 9\nX: a\n l: 7\n"}) {
    Framer framer;
    const std::string text = request_with(line, "ab");
    framer.append(text + "INV");
    EXPECT_EQ(framer.next().text, text);
    EXPECT_EQ(framer.pending(), 3U);
  }
}

TEST(Framing, ABrokenStreamStaysBrokenAndCanBeAnswered) {
  const std::pair<std::string, int> cases[] = {{request_with(""), 400},
                                               {request_with("l: x\r\n"), 400},
                                               {request_with("l: 1\r\nl: 2\r\n"), 400},
                                               {request_with("l: 900\r\n"), 513},
                                               {request_with("l: 99999999999999999999\r\n"), 513},
                                               {request_with("a:\r\nb:\r\nc:\r\nl: 0\r\n"), 513},
                                               {request_with("Z: " + std::string(1000, 'x')), 513}};
  for (const auto& [text, status] : cases) {
    Framer framer({.message_bytes = 1000, .headers = 8});
    EXPECT_EQ(feed(framer, text), Kinds{Frame::Kind::Broken});
    framer.append(text);
    EXPECT_EQ(framer.pending(), text.size());
    const Frame frame = framer.next();
    EXPECT_EQ(refuse(frame.text, frame.error, "t").value().status, status) << text;
  }
}

}  // namespace
}  // namespace gm::sip::test
