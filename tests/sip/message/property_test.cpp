// Properties over seeded random input. std::mt19937 gives the same numbers everywhere.
#include <gtest/gtest.h>
#include <sys/mman.h>
#include <unistd.h>

#include <cstring>
#include <random>

#include "gm/sip/body.hpp"
#include "gm/sip/builder.hpp"
#include "gm/sip/framer.hpp"
#include "gm/sip/refusal.hpp"
#include "samples.hpp"

namespace gm::sip::test {
namespace {

using namespace std::literals;

/// Memory between two pages that fault on any access.
class GuardedMemory {
 public:
  GuardedMemory()
      : start_(static_cast<char*>(
            mmap(nullptr, size_ + 2 * page_, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0))) {
    EXPECT_EQ(mprotect(start_ + page_, size_, PROT_READ | PROT_WRITE), 0);
  }
  GuardedMemory(const GuardedMemory&) = delete;
  GuardedMemory& operator=(const GuardedMemory&) = delete;
  ~GuardedMemory() { munmap(start_, size_ + 2 * page_); }

  std::string_view at_start(std::string_view text) { return place(text, 0); }
  std::string_view at_end(std::string_view text) { return place(text, size_ - text.size()); }

 private:
  std::string_view place(std::string_view text, std::size_t offset) {
    text.copy(start_ + page_ + offset, text.size());
    return {start_ + page_ + offset, text.size()};
  }

  std::size_t page_ = static_cast<std::size_t>(sysconf(_SC_PAGESIZE));
  std::size_t size_ = 4 * page_;
  char* start_;
};

class Property : public testing::Test {
 protected:
  std::size_t below(std::size_t bound) { return random_() % bound; }

  std::string text_of(std::string_view alphabet, std::size_t least, std::size_t most) {
    std::string text(least + below(most - least + 1), ' ');
    for (char& c : text)
      c = alphabet.empty() ? static_cast<char>(below(256)) : alphabet[below(alphabet.size())];
    return text;
  }
  std::string token() { return text_of("abzAZ019-.!%*_+`'~", 1, 40); }

  std::string mutated() {
    static constexpr std::string_view pieces[] = {"\r\n", "\r\n ", "\n", "\r", "\t",   " ",   "\"", "\\",
                                                  "<",    ">",     ";",  ",",  ":",    "=",   "@",  "%",
                                                  "[",    "]",     "?",  "/",  "\0"sv, "\x7F"};
    std::string text = messages[below(messages.size())];
    for (std::size_t edits = 1 + below(3); edits > 0; --edits) {
      const std::size_t at = below(std::min(text.size(), text.find("\r\n\r\n")) + 1);
      const std::size_t kind = below(4);
      text.replace(at, below(3),
                   kind == 0   ? text_of("", 0, 1)
                   : kind == 1 ? token()
                               : std::string(pieces[below(std::size(pieces))]));
    }
    return text;
  }

  /// Parses with every scanner, against the guard at either end.
  void expect_agreement(std::string_view text, Mode mode) {
    const std::string expected = dump(parse(memory.at_end(text), {mode, Scanner::Portable}));
    for (const Scanner scanner : {Scanner::Sse2, Scanner::Avx2, Scanner::Neon}) {
      if (!is_available(scanner)) continue;
      ASSERT_EQ(dump(parse(memory.at_end(text), {mode, scanner})), expected) << text;
      ASSERT_EQ(parse(memory.at_start(text), {mode, scanner}).has_value(), parse(text, {mode}).has_value());
    }
  }

  const Strings messages = project_messages();
  GuardedMemory memory;

 private:
  std::mt19937 random_{4475};
};

#if defined(__aarch64__) && !defined(__ARM_BIG_ENDIAN)
// Without it, the tests that compare scanners would pass by skipping them all.
TEST(Scanners, NeonIsBuilt) {
  EXPECT_TRUE(is_available(Scanner::Neon));
}
#endif

TEST_F(Property, ScannersAgreeOnDamagedMessages) {
  int accepted = 0;
  for (int i = 0; i < 3000 && !HasFailure(); ++i) {
    const std::string text = mutated();
    expect_agreement(text, i % 4 == 0 ? Mode::Strict : Mode::Lenient);
    accepted += parse(text) ? 1 : 0;
  }
  // Both outcomes have to be common for this to show anything.
  EXPECT_GT(accepted, 500);
  EXPECT_LT(accepted, 2500);
}

TEST_F(Property, ScannersAgreeOnEveryByteInEveryClass) {
  const std::string text =
      replaced(request_with("X~x: ~\r\nContact: \"~\" <urn:~>\r\nSubject: some room at the end\r\n"),
               "<sip:alice@example.net>;tag=a1", "\"~\" <sip:u~:p~@h~;p~?h=~>;tag=~");
  for (const std::string& marked :
       {text, replaced(request_with("Z: 01234567890123456789012345678901\r\n"), "c1", "c~1")}) {
    std::string plain = marked;
    std::replace(plain.begin(), plain.end(), '~', 'x');
    ASSERT_TRUE(parse(plain));
    for (std::size_t at = marked.find('~'); at != marked.npos; at = marked.find('~', at + 1)) {
      for (int byte = 0; byte < 256; ++byte)
        expect_agreement(std::string(plain).replace(at, 1, 1, static_cast<char>(byte)), Mode::Lenient);
    }
  }
}

TEST_F(Property, NoPrefixIsAcceptedOrReadBeyond) {
  for (std::size_t i = 0; i < messages.size(); i += 5) {
    for (std::size_t size = 0; size < messages[i].size() && !HasFailure(); ++size) {
      const std::string_view prefix = std::string_view(messages[i]).substr(0, size);
      expect_agreement(prefix, Mode::Lenient);
      EXPECT_FALSE(parse(prefix));
    }
  }
}

TEST_F(Property, AnyHeaderCanBeTheLastBeforeTheGuard) {
  for (const std::string& text : messages) {
    const MessageView message = parse(text).value();
    for (const Field& field : message.fields()) {
      EXPECT_TRUE(check_value(field.id, memory.at_end(field.value))) << field.value;
      const std::string line = std::string(field.name) + ": " + std::string(field.value) + "\r\n";
      if (field.id <= HeaderId::ContentLength) {
        const std::string rest = replaced(text.substr(0, text.find("\r\n\r\n") + 2), line, "");
        expect_agreement(rest + line + "\r\n" + std::string(message.body()), Mode::Lenient);
      } else {
        expect_agreement(request_with(line), Mode::Lenient);
      }
    }
  }
}

TEST_F(Property, ADamagedMessageCanBeAnsweredAndFramedAsItWasParsed) {
  for (int i = 0; i < 3000; ++i) {
    const std::string text = mutated();
    const auto message = parse(memory.at_end(text));
    if (!message) {
      EXPECT_LE(message.error().offset, text.size());
      const auto refusal = refuse(memory.at_end(text), message.error(), "t");
      EXPECT_TRUE(!refusal || refusal->text.find("\r\n\r\n") == refusal->text.size() - 4) << text;
      continue;
    }
    const auto response = Builder::response(*message, 200, "t").finish();
    ASSERT_TRUE(response) << response.error().cause << '\n' << text;
    EXPECT_FALSE(response->to().tag.empty()) << text;
    EXPECT_EQ(response->from().tag, message->from().tag);
    if (!message->has(HeaderId::ContentLength)) continue;
    Framer framer;
    framer.append(std::string(message->text()) + "BYE");
    EXPECT_EQ(framer.next().text, message->text());
  }
}

TEST_F(Property, WhatIsBuiltParsesToTheSameValues) {
  for (int i = 0; i < 500; ++i) {
    const std::string user = text_of("", 1, 30), tag = token(), branch = token(),
                      call_id = token() + "@" + token();
    const std::string display = text_of("ab \"\\<>,;:@", 0, 30), note = text_of("ab \"\\<>,;=", 0, 30),
                      subject = token();
    const std::string uri =
        "sip:" + escape(user, UriPart::User) + (below(2) ? "@[2001:db8::1]:5060" : "@example.net");
    const auto method = static_cast<Method>(below(method_count));
    const auto number = static_cast<std::uint32_t>(below(1U << 31));
    Strings routes(below(60));
    Strings data(below(4));
    std::vector<Content> parts;

    Builder builder =
        below(2) ? Builder::request(method, uri) : Builder::response(100 + static_cast<int>(below(600)));
    builder.address(HeaderId::From, uri, display)
        .quoted_param("note", note)
        .param("tag", tag)
        .address(HeaderId::To, uri);
    for (std::string& route : routes)
      builder.add(HeaderId::Route, route = "<sip:" + escape(token(), UriPart::User) + "@a;lr>");
    for (std::string& bytes : data) parts.push_back({"a/b", bytes = text_of("", 1, 200)});
    builder.add(HeaderId::CallId, call_id)
        .cseq(number, method)
        .via("TCP", "a", branch)
        .add(HeaderId::Subject, subject)
        .body(parts);
    const std::string text = builder.finish_text({.compact_above = below(2000)}).value();

    const MessageView m = parse(text, {.mode = Mode::Strict}).value();
    EXPECT_EQ(m.status(), builder.status());
    EXPECT_EQ(m.request_uri().text, m.is_request() ? uri : "");
    EXPECT_EQ(std::tuple(unescape(m.from().uri.user), unquote(m.from().display),
                         unquote(m.from().params.find("note").value())),
              std::tuple(user, display, note));
    EXPECT_EQ(std::tuple(m.from().tag, m.via().branch, m.call_id(), m.method(), m.cseq().number),
              std::tuple(tag, branch, call_id, method, number));
    EXPECT_EQ(m.raw(HeaderId::Subject), subject);
    EXPECT_EQ(raw_values(m, HeaderId::Route), routes);
    Strings read;
    const auto found = body_parts(m).value();
    for (const BodyPart& part : found) read.emplace_back(part.content);
    EXPECT_EQ(read, data);
    EXPECT_EQ(Builder::from(m).finish_text({.compact_above = 0}).value(),
              builder.finish_text({.compact_above = 0}).value());
  }
}

Strings frames_of(std::string_view stream, const std::vector<std::size_t>& cuts) {
  Framer framer;
  Strings frames;
  std::size_t from = 0;
  for (const std::size_t to : cuts) {
    framer.append(stream.substr(from, to - from));
    from = to;
    for (Frame frame = framer.next(); frame.kind != Frame::Kind::Incomplete; frame = framer.next()) {
      if (frame.kind == Frame::Kind::Broken) return {std::string(frame.error.cause)};
      // Half a ping shows as a pong, so only pings and messages are the same for every split.
      if (frame.kind != Frame::Kind::Pong)
        frames.emplace_back(frame.kind == Frame::Kind::Ping ? "ping" : frame.text);
    }
  }
  return frames;
}

TEST_F(Property, EverySplitOfAStreamGivesTheSameMessages) {
  const Strings few{request_with("l:\r\n 4\r\n", "\r\n\r\n"), "ping", request_with("l: 0\r\n")};
  const std::string stream = "\r\n" + few[0] + "\r\n\r\n" + few[2];
  for (std::size_t first = 0; first <= stream.size(); ++first) {
    for (std::size_t second = first; second <= std::min(first + 8, stream.size()); ++second) {
      ASSERT_EQ(frames_of(stream, {first, second, stream.size()}), few) << first << ' ' << second;
    }
  }

  std::string all;
  for (const std::string& text : messages) all += text;
  for (const std::size_t most : {1, 2, 7, 100, 1500, 100000}) {
    std::vector<std::size_t> cuts{0};
    while (cuts.back() < all.size()) cuts.push_back(std::min(cuts.back() + 1 + below(most), all.size()));
    EXPECT_EQ(frames_of(all, cuts), messages) << most;
  }
}

}  // namespace
}  // namespace gm::sip::test
