// The parser, the writer and the values inside attributes.
#include <filesystem>

#include "gm/sdp/writer.hpp"
#include "sdp/fixture.hpp"
#include "support/allocations.hpp"

namespace gm::sdp::test {
namespace {

constexpr std::string_view rich_description =
    "v=0\r\no=gw 0555 400000001 IN IP6 2001:db8::10\r\ns=A call\r\nc=IN IP6 2001:db8::40\r\nb=CT:500\r\n"
    "t=10 20\r\na=sendonly\r\n"
    "m=audio 42118 RTP/SAVP 104 8 96 100\r\nb=AS:89\r\nb=TIAS:64000\r\nb=RS:612\r\nb=RR:1837\r\n"
    "a=rtpmap:104 AMR-WB/16000/2\r\na=fmtp:104 mode-set=0,1,2; max-red=0\r\na=rtpmap:96 PCMA/8000\r\n"
    "a=gpmd:96 vbd=yes\r\na=rtpmap:100 telephone-event/8000\r\na=fmtp:100 0-15\r\na=curr:qos local send\r\n"
    "a=des:qos mandatory local sendrecv\r\na=des:qos optional remote recv\r\na=conf:qos e2e recv\r\n"
    "a=ptime:20\r\na=maxptime:240\r\na=maxprate:12.5\r\na=rtcp:53020 IN IP6 2001:db8::41\r\n"
    "a=crypto:7 AES_CM_128_HMAC_SHA1_32 inline:key|2^20 WSH=64\r\na=crypto:8 F8_128_HMAC_SHA1_80 "
    "inline:key\r\n"
    "m=video 5000/2 RTP/AVP 34\r\nc=IN IP4 192.0.2.7\r\na=inactive\r\n";

TEST(Parser, TypesTheSessionLevel) {
  const Description parsed = parse(rich_description).value();
  EXPECT_EQ(parsed.origin.user, "gw");
  EXPECT_EQ(parsed.origin.session_id, "0555");
  EXPECT_EQ(parsed.origin.version, 400000001U);
  EXPECT_EQ(parsed.origin.host, "2001:db8::10");
  EXPECT_EQ(parsed.name, "A call");
  EXPECT_EQ(parsed.bandwidth, Bandwidth{.ct = 500});
  EXPECT_EQ(parsed.start_time, 10U);
  EXPECT_EQ(parsed.stop_time, 20U);
  EXPECT_FALSE(parsed.first_ignored);
}

TEST(Parser, TypesEveryLineThatOfferAndAnswerUse) {
  const Description parsed = parse(rich_description).value();
  ASSERT_EQ(parsed.media().size(), 2U);
  const Media& audio = parsed.media()[0];
  EXPECT_EQ(audio.transport, Transport::RtpSavp);
  EXPECT_EQ(audio.port, Port{42118});
  EXPECT_EQ(audio.connection.address, ip("2001:db8::40"));
  EXPECT_EQ(audio.direction, Direction::SendOnly);
  EXPECT_EQ(audio.bandwidth, (Bandwidth{.as = 89, .tias = 64000, .rs = 612, .rr = 1837}));
  ASSERT_EQ(audio.formats.size(), 4U);
  EXPECT_EQ(audio.formats[0].encoding, "AMR-WB");
  EXPECT_EQ(audio.formats[0].clock_rate, 16000U);
  EXPECT_EQ(audio.formats[0].channels, 2);
  EXPECT_EQ(find_parameter(audio.formats[0].parameters, "MAX-RED"), "0");
  EXPECT_EQ(audio.formats[1].encoding, "PCMA");
  EXPECT_FALSE(audio.formats[1].voice_band_data);
  EXPECT_TRUE(audio.formats[2].voice_band_data);
  EXPECT_EQ(audio.formats[3].encoding, "telephone-event");
  EXPECT_EQ(audio.qos.local, (PreconditionStatus{true, Direction::SendOnly, Direction::SendRecv}));
  EXPECT_EQ(audio.qos.remote.optional, Direction::RecvOnly);
  EXPECT_EQ(audio.qos.e2e.confirm, Direction::RecvOnly);
  EXPECT_EQ(audio.ptime, 20ms);
  EXPECT_EQ(audio.maxptime, 240ms);
  EXPECT_EQ(audio.maxprate, 13U);
  EXPECT_EQ(audio.rtcp_port, Port{53020});
  EXPECT_EQ(audio.rtcp_address, ip("2001:db8::41"));
  ASSERT_EQ(audio.crypto.size(), 2U);
  EXPECT_EQ(audio.crypto[0].tag, 7U);
  EXPECT_EQ(audio.crypto[0].suite, CryptoSuite::AesCm128HmacSha1Tag32);
  EXPECT_EQ(audio.crypto[0].key_parameters, "inline:key|2^20");
  EXPECT_EQ(audio.crypto[0].session_parameters, "WSH=64");
  EXPECT_FALSE(audio.crypto[1].suite);

  const Media& video = parsed.media()[1];
  EXPECT_EQ(video.port_count, 2);
  EXPECT_EQ(video.formats[0].encoding, "H263");
  EXPECT_EQ(video.connection.address, ip("192.0.2.7"));
  EXPECT_EQ(video.direction, Direction::Inactive);
  EXPECT_TRUE(video.text.starts_with("m=video") && video.text.ends_with("a=inactive\r\n"));
}

TEST(Parser, AllocatesNothing) {
  const std::size_t before = gm::test::allocation_count();
  const bool parsed = parse(rich_description).has_value() && !parse("v=0\r\nm=audio x").has_value();
  EXPECT_EQ(gm::test::allocation_count(), before);
  EXPECT_TRUE(parsed);
}

TEST(Parser, CopyOutlivesItsOriginal) {
  auto original = std::make_unique<Description>(parse(rich_description).value());
  const auto copy = std::make_unique<Description>(*original);
  *original = parse("v=0\no=- 1 1 IN IP4 h\nm=audio 0 RTP/AVP 0 3\na=crypto:1 X y").value();
  EXPECT_EQ(copy->media()[0].formats[0].encoding, "AMR-WB");
  EXPECT_EQ(copy->media()[0].crypto[0].tag, 7U);
}

TEST(Parser, ForgivesWhatDevicesSend) {
  using namespace std::string_view_literals;
  const Description parsed =
      parse(
          "\r\nv=0\nt=0 0\r\r\no=a 000 007 IN IP4 pbx\n\nm=AUDIO  04000  rtp/avp 008 101  8 \n"
          "a=fmtp:101 0-16\na=RTPMAP: 101 Telephone-Event/8000\t\n a=ptime:20.0\na=SendOnly \n"
          "c=IN IP4 [2001:db8::1]\ns=\nm=video 0 RTP/AVP\0"sv)
          .value();
  const Media& audio = parsed.media()[0];
  EXPECT_EQ(parsed.origin.version, 7U);
  EXPECT_EQ(audio.type, MediaType::Audio);
  EXPECT_EQ(audio.transport, Transport::RtpAvp);
  EXPECT_EQ(audio.port, Port{4000});
  ASSERT_EQ(audio.formats.size(), 2U);
  EXPECT_EQ(audio.formats[1].encoding, "Telephone-Event");
  EXPECT_EQ(audio.formats[1].parameters, "0-16");
  EXPECT_EQ(audio.ptime, 20ms);
  EXPECT_EQ(audio.direction, Direction::SendOnly);
  EXPECT_EQ(audio.connection.address, ip("2001:db8::1"));
  EXPECT_EQ(parsed.media().size(), 2U);
  EXPECT_FALSE(parsed.first_ignored);
}

TEST(Parser, IgnoresABadOptionalLineAndSaysWhere) {
  for (const std::string line : {"a=ptime:soon", "a=rtpmap:8 PCMA/x", "b=AS:-1", "a=des:qos often e2e send",
                                 "a=rtcp:70000", "a=crypto:x", "garbage", "X=1"}) {
    const std::string good = peer("m=audio 4000 RTP/AVP 8\n");
    const std::string text = good + line;
    const Description parsed = parse(text).value();
    ASSERT_TRUE(parsed.first_ignored) << line;
    EXPECT_GE(parsed.first_ignored->offset, good.size());
    EXPECT_EQ(parsed.media()[0].formats[0].clock_rate, 8000U);
  }
}

TEST(Parser, RefusesWithCauseAndOffset) {
  using namespace std::string_literals;
  // The error is at the caret.
  const std::pair<std::string, std::string_view> cases[] = {
      {"^", "a description begins with v=0"},
      {"^v=01\n", "a description begins with v=0"},
      {"v=0\ns=-\n^", "no o= line"},
      {"v=0\no=^-\n", "the o= line has too few fields"},
      {peer("^v=0\n"), "a second description"},
      {peer("c=^IN IP4\n"), "the c= line has too few fields"},
      {peer("m=audio ^65536 RTP/AVP 8\n"), "a port is a number from 0 to 65535"},
      {peer("m=audio 1^\n"), "the m= line has no protocol"},
      {peer("m=audio 1 RTP/AVP^\n"), "the m= line has no format"},
      {peer("m=audio 1 RTP/AVP 8 ^128\n"), "a payload type is a number from 0 to 127"},
      {"v=0\no=- 1 1 IN IP4 h\n^m=audio 1 RTP/AVP 8\n", "a stream has no c= line"},
      {peer("a=x^\ra=y\n"), "CR without LF"},
      {peer("a=x^\0y\n"s), "NUL in a line"}};
  for (auto [text, cause] : cases) {
    const std::size_t caret = text.find('^');
    text.erase(caret, 1);
    const auto parsed = parse(text);
    ASSERT_FALSE(parsed) << text;
    EXPECT_EQ(parsed.error().cause, cause);
    EXPECT_EQ(parsed.error().offset, caret) << cause;
  }
}

TEST(Parser, KeepsToItsLimits) {
  const auto repeated = [](std::string_view line, int times) {
    std::string lines;
    while (times-- > 0) lines += line;
    return lines;
  };
  const std::string_view line = "m=audio 1 RTP/AVP 0\n";
  EXPECT_TRUE(parse(peer(repeated(line, 16))));
  EXPECT_EQ(parse(peer(repeated(line, 17))).error().cause, "more m= lines than the limit");
  EXPECT_FALSE(parse(peer(repeated(line, 33)), {.sdp_media = 100}));
  EXPECT_FALSE(parse(peer(line), {.message_bytes = 20}));
  EXPECT_EQ(parse(peer(repeated("m=audio 1 RTP/AVP 0 1 2 3 4 5 6 7 8\n", 15))).error().cause,
            "more formats than the limit");
  EXPECT_EQ(parse(peer(std::string(line) + repeated("a=crypto:1 S k\n", 33))).error().cause,
            "more crypto attributes than the limit");
}

TEST(Parser, Tab5_EveryListedAttributeIsKnownAndReadable) {
  for (const std::string attribute :
       {"cat:a.b",           "keywds:x y",
        "tool:t 1",          "ptime:20",
        "maxptime:40",       "recvonly",
        "sendrecv",          "sendonly",
        "inactive",          "orient:portrait",
        "type:meeting",      "charset:ISO-8859-1",
        "sdplang:de",        "lang:de",
        "framerate:29.97",   "quality:10",
        "fmtp:8 x=1",        "rtpmap:8 PCMA/8000",
        "curr:qos e2e none", "des:qos none e2e sendrecv",
        "conf:qos e2e recv", "mid:1",
        "group:LS 1 2",      "setup:actpass",
        "connection:new",    "candidate:1 1 UDP 2130706431 192.0.2.1 8998 typ host",
        "floorctrl:c-only",  "confid:4",
        "userid:12",         "floorid:1 mstrm:10",
        "rtcp-fb:* ccm fir", "csup:foo",
        "creq:med-v0",       "acap:1 ptime:30",
        "tcap:1 RTP/SAVP",   "pcfg:1 t=1 a=1",
        "acfg:1 t=1",        "ccap:1 IN IP4 192.0.2.1"}) {
    const std::string name = attribute.substr(0, attribute.find(':'));
    const std::string text = peer("a=" + attribute + "\nm=audio 1 RTP/AVP 8\na=" + attribute + "\n");
    const Description parsed = parse(text).value();
    EXPECT_EQ(to_string(attribute_named(name)), name);
    EXPECT_FALSE(parsed.first_ignored) << attribute;
    for (const Section& section : {Section(parsed), Section(parsed.media()[0])}) {
      EXPECT_EQ(section.present.attributes, std::uint64_t{1} << static_cast<int>(attribute_named(name)));
      EXPECT_EQ(section.attribute(name), attribute.substr(std::min(name.size() + 1, attribute.size())));
    }
  }
}

TEST(Parser, Tab5_ReportsWhichLinesArePresent) {
  const std::string text = peer("u=x\ne=x\np=x\nz=x\nm=audio 1 RTP/AVP 8\nk=clear:x\na=x-own:1\n");
  const Description parsed = parse(text).value();
  EXPECT_TRUE(parsed.present.has('u') && parsed.present.has('v') && !parsed.present.has('k'));
  const Presence all = parsed.present_anywhere();
  EXPECT_TRUE(all.has('k') && all.has('z') && all.has('m') && all.has(Attribute::Unknown));
  EXPECT_FALSE(all.has('r') || all.has(Attribute::Ptime));
}

TEST(Parser, ReadsT38) {
  const std::string text = peer("m=image 30020 udptl t38\na=T38FaxFillBitRemoval\na=T38MaxBitRate:14400\n");
  const Description parsed = parse(text).value();
  const Media& image = parsed.media()[0];
  EXPECT_EQ(image.type, MediaType::Image);
  EXPECT_EQ(image.format_list, "t38");
  EXPECT_EQ(image.attribute("t38maxbitrate"), "14400");
  EXPECT_EQ(image.attribute("T38FaxFillBitRemoval"), "");
  EXPECT_FALSE(image.attribute("T38FaxVersion"));
}

TEST(Parser, ReadsEveryBodyOfTheCorpus) {
  const char* const corpus = std::getenv("GM_CORPUS");
  if (corpus == nullptr) GTEST_SKIP() << "GM_CORPUS is not set";
  int count = 0;
  for (const auto& entry : std::filesystem::recursive_directory_iterator(corpus)) {
    const std::string body = entry.is_regular_file() ? corpus_body(entry.path()) : "";
    if (body.empty()) continue;
    const auto parsed = parse(body);
    ASSERT_TRUE(parsed) << entry.path() << ": " << parsed.error().cause;
    EXPECT_TRUE(parsed->media()[0].connection.address) << entry.path();
    ++count;
  }
  EXPECT_GE(count, 20);
}

TEST(Values, EventLists) {
  EXPECT_EQ(parse_events("0-15").value(), dtmf_events);
  EXPECT_EQ(to_string(parse_events("49, 0-11,12 ,32-36,255").value()), "0-12,32-36,49,255");
  EXPECT_TRUE(parse_events("0-255").value().all());
  for (const char* bad : {"", "256", "5-3", "1,", "1;2", "1-"}) EXPECT_FALSE(parse_events(bad)) << bad;
}

TEST(Values, KeyParameters) {
  const std::string key = "inline:AQIDBAUGBwgJCgsMDQ4PEBESExQVFhcYGRobHB0e";
  const auto keys = parse_keys(key + "|2^20|1:4;" + key + "|1066:4").value();
  ASSERT_EQ(keys.size(), 2U);
  for (std::size_t i = 0; i < 30; ++i) EXPECT_EQ(keys[0].key_and_salt[i], i + 1);
  EXPECT_EQ(keys[0].lifetime, 1U << 20);
  EXPECT_EQ(keys[0].mki_length, 4);
  EXPECT_EQ(keys[1].lifetime, 0U);
  EXPECT_EQ(keys[1].mki, 1066U);
  EXPECT_EQ(parse_keys(key + "|5000").value()[0].lifetime, 5000U);
  for (const std::string& bad :
       {key + "AAAA", key.substr(0, 46) + "!", key + "|2^49", key + "|0", key + "|1:129", key + "|256:1",
        key + ";" + key, key + "|1:4;" + key + "|2:2", key + "|1|1:1|1", "uri" + key.substr(6),
        std::string()}) {
    EXPECT_FALSE(parse_keys(bad)) << bad;
  }
}

TEST(Writer, WritesLinesInTheOrderGiven) {
  Writer writer(5, 6, ip("2001:db8::1"));
  writer.connection(ip("192.0.2.1")).bandwidth({.as = 80, .rr = 0}).timing();
  writer.media("audio", Port{4000}, "RTP/AVP", "8")
      .attribute("rtpmap", {8U, " PCMA/8000"})
      .attribute("sendonly");
  EXPECT_EQ(writer.finish().value(),
            "v=0\r\no=- 5 6 IN IP6 2001:db8::1\r\ns=-\r\nc=IN IP4 192.0.2.1\r\nb=AS:80\r\nb=RR:0\r\nt=0 0\r\n"
            "m=audio 4000 RTP/AVP 8\r\na=rtpmap:8 PCMA/8000\r\na=sendonly\r\n");
}

TEST(Writer, NoArgumentCanAddALine) {
  const auto fails = [](auto write) {
    Writer writer(1, 1, IpAddress());
    write(writer);
    const auto text = writer.timing().finish();
    return !text && text.error().code == Errc::InvalidArgument;
  };
  for (const char c : {'\r', '\n', '\0'}) {
    for (const std::string& bad : {std::string(1, c), "x" + std::string(2, c) + "k=clear:x"}) {
      EXPECT_TRUE(fails([&](Writer& w) { w.attribute("tool", {bad}); }));
      EXPECT_TRUE(fails([&](Writer& w) { w.attribute(bad); }));
      EXPECT_TRUE(fails([&](Writer& w) { w.line('i', {"x", bad}); }));
      EXPECT_TRUE(fails([&](Writer& w) { w.media("audio", Port{1}, "RTP/AVP", bad); }));
    }
    EXPECT_TRUE(fails([&](Writer& w) { w.line(c, {"x"}); }));
  }
  EXPECT_TRUE(fails([](Writer& w) { w.attribute("crypto:1"); }));
  EXPECT_TRUE(fails([](Writer& w) { w.media("audio 9", Port{1}, "RTP/AVP", "8"); }));
}

}  // namespace
}  // namespace gm::sdp::test
