// The payload formats on small pictures written bit by bit, and what loss, reordering and rubbish do to them.
#include <algorithm>
#include <random>

#include "rtp/video/fixture.hpp"
#include "rtp/video/samples.hpp"
#include "support/allocations.hpp"

namespace gm::rtp::test {
namespace {

std::optional<Errc> error_of(const PacketizerOptions& options, const Data& picture) {
  bool sent = false;
  const Result<> result = packetize(options, picture, 0, [&](const VideoPayload&) { sent = true; });
  EXPECT_EQ(sent, result.has_value());
  return result ? std::nullopt : std::optional(result.error().code);
}

TEST(VideoFormats, Med5_KnownByTheirSdpNames) {
  EXPECT_EQ(video_format_named("h263-2000"), VideoFormat::H263Plus);
  EXPECT_EQ(video_format_named("H263"), VideoFormat::H263);
  EXPECT_FALSE(video_format_named("VP8"));
}

TEST(VideoFormats, Med5_EveryPayloadSizeGivesThePictureBack) {
  for (const VideoFormat format : all_formats) {
    const std::vector<Data> pictures(2, sample(format));
    for (std::size_t size = 24; size < 400; ++size) {
      ASSERT_EQ(join({format}, split({format, size}, pictures)), intact(pictures))
          << int(format) << " " << size;
    }
  }
}

TEST(VideoFormats, Med5_H264AggregatesAndFragments) {
  const auto packets =
      split({VideoFormat::H264, 16}, {nal(0x06, 2) + nal(0x67, 3) + nal(0x65, 17) + nal(0x41, 16)});
  ASSERT_EQ(packets.size(), 4U);
  EXPECT_EQ(packets[0].data, (Data{0x78, 0, 2, 0x06, 0x88, 0, 3, 0x67, 0x88, 0x88}));
  EXPECT_EQ(packets[1].data, (Data{0x7c, 0x85} + Data(14, 0x88)));
  EXPECT_EQ(packets[2].data, (Data{0x7c, 0x45, 0x88, 0x88}));
  EXPECT_EQ(packets[3].data, Data{0x41} + Data(15, 0x88));
  EXPECT_TRUE(!packets[2].marker && packets[3].marker);
}

TEST(VideoFormats, Med5_H264ModeZeroSendsWholeUnitsOrNothing) {
  EXPECT_EQ(split({VideoFormat::H264, 90, true}, {sample(VideoFormat::H264)}).size(), 4U);
  EXPECT_EQ(error_of({VideoFormat::H264, 89, true}, sample(VideoFormat::H264)), Errc::TooBig);
}

TEST(VideoFormats, Med5_H261HeaderCarriesTheStateOfTheLastMacroblock) {
  const std::string blocks = "111" + times(4, "10 0110 10");
  // Macroblock 2 sets quantizer 9 and moves by (3, -2); 3 adds (1, 0); 4 is intra.
  const Data picture =
      from_bits(h261_header + "0000000000000001 0011 00100 0" + "011 000001 01001 00010 0011" + blocks +
                "1 01 010 1" + blocks + "1 0001" + times(6, "01010101 110 10"));
  const auto packets = split({VideoFormat::H261, 22}, {picture});
  ASSERT_EQ(packets.size(), 2U);
  EXPECT_EQ(Data(packets[0].data.begin(), packets[0].data.begin() + 4),
            from_bits("000 100 01" + times(24, "0")));
  EXPECT_EQ(Data(packets[1].data.begin(), packets[1].data.begin() + 4),
            from_bits("100 000 01 0011 00001 01001 00011 11110"));
}

TEST(VideoFormats, Med5_H263OptionalModesAreSplitAtGobsOnly) {
  Data picture = sample(VideoFormat::H263);
  picture[5] |= 0x80;  // Arithmetic coding.
  EXPECT_EQ(split({VideoFormat::H263, 70}, {picture}).at(1).data[1], 0x24);
  EXPECT_EQ(error_of({VideoFormat::H263, 40}, picture), Errc::TooBig);
}

TEST(VideoFormats, Med5_RedundantHeadersAreSkipped) {
  const std::vector<Received> expected = {{{0, 0, 0x80, 2}}};
  EXPECT_EQ(join({VideoFormat::H263Plus}, {{{0x06, 2 << 3, 9, 9, 9, 0x80, 2}, 0, true}}), expected);
  EXPECT_EQ(join({VideoFormat::H263}, {{{0, 0, 0, 0, 0, 0, 0x80}}, {Data(12, 0xc0) + Data{2}, 0, true, 1}}),
            expected);
}

TEST(VideoFormats, RefusesWhatIsNotAPicture) {
  for (const VideoFormat format : all_formats) {
    EXPECT_EQ(error_of({format}, {}), Errc::Malformed);
    EXPECT_EQ(error_of({format}, Data(50, 0x55)), Errc::Malformed);
    EXPECT_EQ(error_of({format, 15}, sample(format)), Errc::InvalidArgument);
  }
  EXPECT_EQ(error_of({VideoFormat::H264}, nal(0x7c, 5)), Errc::Malformed);
  EXPECT_EQ(error_of({VideoFormat::H261, 16}, sample(VideoFormat::H261)), Errc::TooBig);
}

TEST(VideoLoss, ReorderingAndDuplicatesChangeNothing) {
  std::mt19937 random(1);
  for (const VideoFormat format : all_formats) {
    const std::vector<Data> pictures(6, sample(format));
    for (int round = 0; round < 30; ++round) {
      std::vector<Sent> packets = split({format, 40}, pictures);
      for (std::size_t at = 0; at + 4 <= packets.size(); at += 4) {
        std::shuffle(&packets[at], &packets[at] + 4, random);
        if (random() % 4 != 0) continue;
        packets.insert(packets.begin() + at + 4, Sent(packets[at]));
        ++at;
      }
      ASSERT_EQ(join({format}, packets), intact(pictures)) << int(format);
    }
  }
}

TEST(VideoLoss, AnyLostPacketIsReportedAndSparesTheOtherPictures) {
  for (const VideoFormat format : all_formats) {
    const Data picture = sample(format);
    const std::vector<Sent> packets = split({format, 40}, std::vector(4, picture));
    const std::size_t each = packets.size() / 4;
    for (std::size_t lost = each; lost < 2 * each; ++lost) {
      std::vector<Sent> rest = packets;
      rest.erase(rest.begin() + lost);
      const std::vector<Received> got = join({format}, rest);
      ASSERT_GE(got.size(), 3U);
      EXPECT_EQ(got.front(), Received{picture});
      EXPECT_EQ(got.back(), Received{picture});
      EXPECT_TRUE(got[1].after_loss);
      EXPECT_EQ(got[got.size() - 2].data, picture);
      if (lost > each) {
        EXPECT_FALSE(got[1].complete);
      }
    }
  }
}

TEST(VideoLoss, DamagedPictureKeepsWhatCanBeDecoded) {
  std::vector<Sent> packets = split({VideoFormat::H264, 40}, {sample(VideoFormat::H264)});
  packets.erase(packets.begin() + 2);
  EXPECT_EQ(join({VideoFormat::H264}, packets).at(0),
            (Received{nal(0x67, 9) + nal(0x68, 4) + nal(0x65, 70, 0x22), false, true}));

  Data picture = sample(VideoFormat::H263);
  packets = split({VideoFormat::H263, 40}, {picture});
  packets.erase(packets.begin() + 2);
  picture.erase(picture.begin() + 60, picture.begin() + 60 + 57);  // The second GOB.
  EXPECT_EQ(join({VideoFormat::H263}, packets).at(0), (Received{picture, false, true}));
}

TEST(VideoLoss, WaitsNoLongerThanItsLimits) {
  const std::vector<Sent> packets = split({}, std::vector(10, nal(0x41, 9)));
  const auto pushes_until_second = [&](const DepacketizerOptions& options) {
    int delivered = 0;
    Depacketizer depacketizer(options, [&](const Picture&) { ++delivered; });
    depacketizer.push(packets[0].view());
    std::size_t next = 2;
    while (delivered < 2) depacketizer.push(packets.at(next++).view());
    return next - 2;
  };
  EXPECT_EQ(pushes_until_second({}), 4U);  // They span 120 ms.
  EXPECT_EQ(pushes_until_second({.reorder_packets = 1}), 2U);
}

TEST(VideoLoss, FollowsANewSourceAndJumps) {
  const auto pictures_after = [](std::uint32_t ssrc, int jump) {
    std::vector<Sent> packets = split({}, std::vector(100, nal(0x41, 9)));
    for (Sent& packet : std::span(packets).subspan(50)) {
      packet.ssrc = ssrc;
      packet.sequence = static_cast<std::uint16_t>(packet.sequence + jump);
    }
    const std::vector<Received> got = join({}, packets);
    EXPECT_TRUE(got.at(50).after_loss);
    return got.size();
  };
  EXPECT_EQ(pictures_after(2, -5000), 100U);
  EXPECT_EQ(pictures_after(1, 5000), 100U);
  EXPECT_EQ(pictures_after(1, -5000), 69U);
}

TEST(VideoLoss, MissingMarkersAndKeepAlivesDoNoHarm) {
  const Data unit = {0x41, 0x88};
  EXPECT_EQ(join({}, {{unit, 0, false, 1}, {{}, 7, false, 2}, {unit, 3600, true, 3}}),
            intact({nal(0x41, 2), nal(0x41, 2)}));
}

TEST(VideoLoss, OversizedPictureIsDropped) {
  const auto packets = split({}, {nal(0x65, 5000), nal(0x41, 9)});
  EXPECT_EQ(join({.max_picture_bytes = 4000}, packets), (std::vector<Received>{{nal(0x41, 9), true, true}}));
}

TEST(VideoLoss, RubbishStaysWithinTheLimits) {
  std::mt19937 random(2);
  for (const VideoFormat format : all_formats) {
    const std::vector<Sent> packets = split({format, 40}, std::vector(300, sample(format)));
    const std::size_t before = gm::test::live_bytes();
    int delivered = 0;
    Depacketizer depacketizer({format, 300, 8}, [&](const Picture& picture) {
      EXPECT_LE(picture.data.size(), 301U);
      ++delivered;
    });
    for (Sent packet : packets) {
      if (random() % 4 == 0) packet.data[random() % 3] = static_cast<std::uint8_t>(random());
      if (random() % 8 == 0) packet.data.resize(random() % packet.data.size());
      if (random() % 50 == 0) packet.sequence = static_cast<std::uint16_t>(random());
      packet.data.shrink_to_fit();
      depacketizer.push(packet.view());
      ASSERT_LT(gm::test::live_bytes() - before, 4000U);
    }
    EXPECT_GT(delivered, 20);

    for (int round = 0; round < 500; ++round) {
      Data picture = sample(format);
      for (int edits = 0; edits < 3; ++edits)
        picture[random() % picture.size()] = static_cast<std::uint8_t>(random());
      picture.resize(picture.size() - random() % 20);
      error_of({format, 30}, picture);
    }
  }
}

}  // namespace
}  // namespace gm::rtp::test
