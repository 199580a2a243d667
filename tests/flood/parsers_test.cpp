// Input far past the limits of the parsers. No clock is read: a refusal is quick if the rest is never
// touched.
#include <gtest/gtest.h>
#include <sys/mman.h>

#include "flood/heap_watch.hpp"
#include "gm/sdp/description.hpp"
#include "gm/sip/body.hpp"
#include "gm/sip/framer.hpp"
#include "gm/sip/refusal.hpp"
#include "locate/dns_cache.hpp"
#include "sip/message/samples.hpp"
#include "xml/xml.hpp"

namespace gm::test {
namespace {

using sip::test::request_with;

constexpr Limits default_limits;
constexpr std::string_view sdp_head = "v=0\r\no=- 1 1 IN IP4 192.0.2.1\r\nc=IN IP4 192.0.2.1\r\n";

std::string repeated(std::string_view piece, std::size_t count) {
  std::string text;
  while (count-- > 0) text += piece;
  return text;
}

/// 64 MiB of text, of which all but the start faults when it is read.
class EndlessText {
 public:
  EndlessText(std::string_view start, std::string_view filling)
      : memory_(static_cast<char*>(mmap(nullptr, size, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0))) {
    EXPECT_EQ(mprotect(memory_, readable, PROT_READ | PROT_WRITE), 0);
    (std::string(start) + repeated(filling, readable / filling.size() + 1)).copy(memory_, readable);
  }
  EndlessText(const EndlessText&) = delete;
  EndlessText& operator=(const EndlessText&) = delete;
  ~EndlessText() { munmap(memory_, size); }
  std::string_view text() const { return {memory_, size}; }

 private:
  static constexpr std::size_t size = 64 << 20;
  static constexpr std::size_t readable = 2 * default_limits.message_bytes;
  char* memory_;
};

std::string open_head() {
  const std::string text = request_with("");
  return text.substr(0, text.size() - 2);
}

TEST(PastALimit, AMessageIsRefusedWithoutBeingRead) {
  for (const auto& [start, filling] : {std::pair("Subject: ", "x"),
                                       {"", "X: y\r\n"},
                                       {"Subject: a\r\n", " b\r\n"},
                                       {"Content-Length: 60000000\r\n\r\n", "x"},
                                       {"\r\n", "x"}}) {
    const EndlessText input(open_head() + start, filling);
    const std::size_t before = allocation_count();
    const auto message = sip::parse(input.text());
    EXPECT_EQ(allocation_count(), before);
    ASSERT_FALSE(message) << start;
    EXPECT_EQ(sip::refusal_status(message.error()), 513) << message.error().cause;
  }
}

TEST(PastALimit, AStreamIsGivenUpAtTheLimit) {
  constexpr std::size_t piece = 1400;
  for (const auto& [start, filling, most] : {std::tuple("Subject: ", "x", default_limits.message_bytes),
                                             {"", "X: y\r\n", default_limits.headers * 6},
                                             {"Content-Length: 60000000\r\n\r\n", "x", 0}}) {
    const EndlessText input(open_head() + start, filling);
    HeapWatch heap;
    sip::Framer framer;
    sip::Frame frame;
    std::size_t fed = 0;
    for (; frame.kind == sip::Frame::Kind::Incomplete; fed += piece) {
      framer.append(input.text().substr(fed, piece));
      frame = framer.next();
    }
    EXPECT_EQ(sip::refusal_status(frame.error), 513);
    EXPECT_LE(fed, most + piece);
    framer.append(input.text());
    EXPECT_LE(heap.rise_in_kib(), 200U);
  }
}

TEST(PastALimit, HeadersAreCountedExactly) {
  const auto with_lines = [](std::size_t count) { return request_with(repeated("X: y\r\n", count - 5)); };
  EXPECT_TRUE(sip::parse(with_lines(default_limits.headers)));
  EXPECT_FALSE(sip::parse(with_lines(default_limits.headers + 1)));
}

/// The cause of the refusal, which must come early in the body and with nothing allocated; or "ok".
std::string_view verdict_on_body(const std::string& entity) {
  const std::string text = open_head() + entity;
  const sip::MessageView message = sip::parse(text).value();
  const std::size_t before = allocation_count();
  const auto part = sip::find_part(message, "application/sdp");
  EXPECT_EQ(allocation_count(), before);
  if (part) return "ok";
  EXPECT_LT(part.error().offset, 1000U);
  return part.error().cause;
}

TEST(PastALimit, MultipartDepth) {
  const auto nested = [](std::size_t depth) {
    std::string entity = "\r\nx";
    while (depth-- > 0) {
      const std::string boundary = std::to_string(depth);
      entity = "c: multipart/mixed;boundary=" + boundary + "\r\n\r\n--" + boundary + "\r\n" + entity +
               "\r\n--" + boundary + "--";
    }
    return entity;
  };
  EXPECT_EQ(verdict_on_body(nested(default_limits.multipart_depth)), "ok");
  for (const std::size_t depth : {default_limits.multipart_depth + 1, std::size_t{1000}})
    EXPECT_EQ(verdict_on_body(nested(depth)), "multipart bodies are nested too deeply");
}

TEST(PastALimit, MultipartParts) {
  const auto flat = [](std::size_t parts) {
    return "c: multipart/mixed;boundary=b\r\n\r\n" + repeated("--b\r\n\r\n", parts) + "--b--";
  };
  EXPECT_EQ(verdict_on_body(flat(default_limits.multipart_parts)), "ok");
  for (const std::size_t parts : {default_limits.multipart_parts + 1, std::size_t{9000}})
    EXPECT_EQ(verdict_on_body(flat(parts)), "too many body parts");
}

TEST(PastALimit, SdpMediaAndBytes) {
  const std::string line = "m=audio 30000 RTP/AVP 8\r\n";
  const std::string most = std::string(sdp_head) + repeated(line, default_limits.sdp_media);
  const std::string more = most + repeated(line, 2000);
  const EndlessText endless(sdp_head, "a=x\r\n");
  const std::size_t before = allocation_count();
  EXPECT_TRUE(sdp::parse(most));
  EXPECT_LT(sdp::parse(more).error().offset, most.size() + line.size());
  EXPECT_EQ(sdp::parse(endless.text()).error().offset, default_limits.message_bytes);
  EXPECT_EQ(allocation_count(), before);
}

TEST(PastALimit, XmlDepthElementsAndEntities) {
  const std::string deep = repeated("<a>", 9000) + repeated("</a>", 9000);
  const std::string wide = "<a>" + repeated("<b/>", 16000) + "</a>";
  HeapWatch heap;
  EXPECT_EQ(tr114::xml::parse(deep).error().code, Errc::LimitExceeded);
  EXPECT_EQ(tr114::xml::parse(wide).error().code, Errc::LimitExceeded);
  EXPECT_EQ(tr114::xml::parse("<!DOCTYPE a [<!ENTITY b 'c'>]><a>&b;</a>").error().code, Errc::Unsupported);
  EXPECT_LE(heap.rise_in_kib(), 400U);
}

TEST(PastALimit, DnsRecordsAndCacheEntries) {
  tr114::DnsCache cache({}, default_limits);
  const std::size_t before = live_bytes();
  DnsAnswer answer{.ttl = std::chrono::seconds(300)};
  // About as many as fit into an answer over TCP. The best comes last.
  for (std::uint16_t priority = 3000; priority > 0; --priority)
    answer.records.emplace_back(SrvRecord{priority, 0, Port{5060}, "p.ims.test"});
  cache.store("ims.test", DnsType::Srv, std::move(answer), {});
  const auto& kept = cache.find("ims.test", DnsType::Srv)->records;
  EXPECT_EQ(kept.size(), default_limits.dns_records);
  for (const DnsRecord& record : kept) EXPECT_LE(std::get<SrvRecord>(record).priority, kept.size());
  EXPECT_LE(live_bytes() - before, 10'000U);

  HeapWatch heap;
  const auto name = [](int number) { return std::to_string(number) + ".ims.test"; };
  for (int i = 0; i < 1000; ++i)
    cache.store(name(i), DnsType::A, {{IpAddress()}, std::chrono::seconds(1000 + i)}, {});
  std::size_t entries = 0;
  for (int i = 0; i < 1000; ++i) entries += cache.find(name(i), DnsType::A) ? 1 : 0;
  EXPECT_EQ(entries, default_limits.dns_cache_entries);
  EXPECT_LE(heap.rise_in_kib(), 100U);
}

}  // namespace
}  // namespace gm::test
