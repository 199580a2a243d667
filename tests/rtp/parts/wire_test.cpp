// Packets, and the bookkeeping on what arrives.
#include <gtest/gtest.h>

#include "stream/reception.hpp"

namespace gm::rtp::detail {
namespace {

using namespace std::chrono_literals;
using Octets = std::vector<std::uint8_t>;

TEST(RtpParser, StepsOverSourcesExtensionAndPadding) {
  const Octets data{0xB1, 0x88, 0x12, 0x34, 1, 2, 3, 4, 5, 6, 7,  8,  9, 9,
                    9,    9,    0xBE, 0xDE, 0, 1, 7, 7, 7, 7, 42, 43, 0, 2};
  const RtpPacket packet = parse_rtp(data).value();
  EXPECT_EQ(packet.type, PayloadType{8});
  EXPECT_TRUE(packet.marker);
  EXPECT_EQ(packet.sequence, 0x1234);
  EXPECT_EQ(packet.timestamp, 0x01020304U);
  EXPECT_EQ(packet.ssrc, 0x05060708U);
  EXPECT_EQ(Octets(packet.payload.begin(), packet.payload.end()), (Octets{42, 43}));
  for (std::size_t size = 0; size < data.size(); ++size) {
    EXPECT_FALSE(parse_rtp(Octets(data.begin(), data.begin() + size))) << size;
  }
}

TEST(RtpParser, RefusesAnotherVersion) {
  EXPECT_EQ(parse_rtp(Octets(12, 0x40)).error().cause, "not RTP version 2");
}

TEST(Rtcp, AReportIsReadBackAndNoPieceOfAPartIs) {
  const RtcpReport report{7, SenderInfo{0x0102030405060708, 9, 10, 11},
                          ReportBlock{42, 64, -3, 0x10005, 80, 1, 2}, true};
  Octets data(200);
  data.resize(write_rtcp(report, "ab", data));
  ASSERT_EQ(data.size(), 52U + 16 + 8);
  const RtcpReport read = parse_rtcp(data, 42).value();
  EXPECT_EQ(read.ssrc, 7U);
  EXPECT_EQ(read.sender.value().ntp, 0x0102030405060708U);
  EXPECT_EQ(read.block.value().lost, -3);
  EXPECT_EQ(read.block->fraction_lost, 64);
  EXPECT_EQ(read.block->highest_sequence, 0x10005U);
  EXPECT_TRUE(read.bye);
  EXPECT_FALSE(parse_rtcp(data, 43)->block);

  for (std::size_t size = 0; size < data.size(); ++size) {
    EXPECT_EQ(parse_rtcp(Octets(data.begin(), data.begin() + size), 42).has_value(), size == 52 || size == 68)
        << size;
  }
  EXPECT_EQ(parse_rtcp(Bytes(data).subspan(52), 42).error().cause, "RTCP does not begin with a report");
  data[0] = 0x82;
  EXPECT_EQ(parse_rtcp(data, 42).error().cause, "an RTCP report is cut off");
}

TEST(Rtcp, NtpTimeIsThatOfRfc3550Figure2) {
  using namespace std::chrono;
  EXPECT_EQ(to_ntp(sys_days(1995y / November / 10) + 11h + 33min + 25125ms), 0xB44DB70520000000U);
}

class Arrivals : public testing::Test {
 protected:
  Order audio(int sequence, std::uint32_t timestamp, std::uint32_t ssrc = 1) {
    const RtpPacket packet{
        .sequence = static_cast<std::uint16_t>(sequence), .timestamp = timestamp, .ssrc = ssrc};
    return reception.count(packet, Content::Audio, now += 20ms, 8000);
  }

  Reception reception;
  TimePoint now;
};

TEST_F(Arrivals, LossReorderingAndDuplicatesAreToldApartAcrossAWrap) {
  EXPECT_EQ(audio(65534, 0), Order::NewSource);
  EXPECT_EQ(audio(1, 480), Order::Newest);
  EXPECT_EQ(reception.lost(), 2U);
  EXPECT_EQ(audio(65535, 160), Order::Overtaken);
  EXPECT_EQ(audio(65535, 160), Order::Discard);
  EXPECT_EQ(audio(1, 480), Order::Discard);
  const ReportBlock block = reception.make_block(now).value();
  EXPECT_EQ(block.lost, 1);
  EXPECT_EQ(block.fraction_lost, 64);
  EXPECT_EQ(block.highest_sequence, 0x10001U);
  EXPECT_FALSE(reception.make_block(now));
}

TEST_F(Arrivals, ARenumberingIsNeitherLossNorDuplication) {
  for (int i = 0; i < 20; ++i) audio(100 + i, 160 * i);
  EXPECT_EQ(audio(110, 3200), Order::Newest);
  EXPECT_EQ(audio(30000, 3360), Order::Newest);
  EXPECT_EQ(audio(5, 0), Order::Discard);
  EXPECT_EQ(audio(6, 160), Order::Newest);
  EXPECT_EQ(reception.lost(), 0U);
}

TEST_F(Arrivals, AStragglerDoesNotBringTheOldSourceBack) {
  audio(10, 0, 1);
  EXPECT_EQ(audio(500, 9000, 2), Order::NewSource);
  EXPECT_EQ(audio(11, 160, 1), Order::Discard);
  EXPECT_EQ(audio(501, 9160, 2), Order::Newest);
  now += 1s;
  EXPECT_EQ(audio(12, 320, 1), Order::NewSource);
}

TEST_F(Arrivals, JitterSettlesAtTheDifferenceInTransit) {
  for (int i = 0; i < 200; ++i) {
    now += i % 2 == 0 ? 5ms : -5ms;
    audio(i, 160 * i);
  }
  EXPECT_NEAR(reception.jitter(), 40, 1);
}

}  // namespace
}  // namespace gm::rtp::detail
