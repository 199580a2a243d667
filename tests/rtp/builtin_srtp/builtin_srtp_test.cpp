// Our own SRTP on each cryptographic library, with libsrtp2 as the judge.
#include "gm/rtp/builtin_srtp.hpp"

#include <gtest/gtest.h>

#include <random>

namespace gm::rtp {
namespace {

using Octets = std::vector<std::uint8_t>;

class BuiltinSrtp : public testing::TestWithParam<std::unique_ptr<Crypto> (*)()> {
 protected:
  Octets noise(std::size_t size) {
    Octets octets(size);
    for (std::uint8_t& octet : octets) octet = static_cast<std::uint8_t>(random());
    return octets;
  }

  /// It has up to three CSRCs, and sometimes an extension.
  Octets rtp(unsigned sequence, std::uint8_t ssrc = 7) {
    const auto csrcs = static_cast<std::uint8_t>(random() % 4);
    Octets packet{static_cast<std::uint8_t>(0x80 | csrcs),
                  8,
                  static_cast<std::uint8_t>(sequence >> 8),
                  static_cast<std::uint8_t>(sequence),
                  1,
                  2,
                  3,
                  4,
                  0,
                  0,
                  0,
                  ssrc};
    packet.resize(packet.size() + 4 * std::size_t{csrcs}, 9);
    if (random() % 2 == 0) {
      packet[0] |= 0x10;
      packet.insert(packet.end(), {0xbe, 0xde, 0, 1, 5, 6, 7, 8});
    }
    const Octets payload = noise(random() % 200);
    packet.insert(packet.end(), payload.begin(), payload.end());
    return packet;
  }

  Octets rtcp() {
    Octets packet = noise(32);
    std::ranges::copy(Octets{0x81, 201, 0, 7, 0, 0, 0, 7}, packet.begin());
    return packet;
  }

  /// Both are empty on failure.
  static Octets protect(SrtpContext& context, Octets packet, PacketKind kind = PacketKind::Rtp) {
    const std::size_t size = packet.size();
    packet.resize(size + SrtpContext::max_trailer);
    packet.resize(context.protect(kind, packet, size).value_or(0));
    return packet;
  }
  static Octets unprotect(SrtpContext& context, Octets packet, PacketKind kind = PacketKind::Rtp) {
    packet.resize(context.unprotect(kind, packet).value_or(0));
    return packet;
  }

  static constexpr SrtpSuite usual = SrtpSuite::AesCm128HmacSha1Tag80;
  std::mt19937 random{1};
  std::unique_ptr<Crypto> crypto = GetParam()();
  std::unique_ptr<Srtp> ours = make_builtin_srtp(*crypto);
  SrtpKey key{noise(30)};
  std::unique_ptr<SrtpContext> sender = ours->make_sender(usual, key).value();
  std::unique_ptr<SrtpContext> receiver = ours->make_receiver(usual, key).value();
};

TEST_P(BuiltinSrtp, Net8_AgreesWithLibsrtpInEverySuiteAndAcrossRollovers) {
  static const std::unique_ptr<Srtp> theirs = make_libsrtp().value();
  ASSERT_EQ(ours->suites(), theirs->suites());
  for (const SrtpSuite suite : ours->suites()) {
    for (const std::size_t mki : {0U, 4U, 128U}) {
      key = {noise(suite >= SrtpSuite::AesCm256HmacSha1Tag80 ? 46 : 30), noise(mki)};
      sender = ours->make_sender(suite, key).value();
      receiver = ours->make_receiver(suite, key).value();
      const auto their_sender = theirs->make_sender(suite, key).value();
      // Our first SRTCP index is 0, as RFC 3711 3.4 says, and that of libsrtp2 is 1.
      const Octets first_report = protect(*sender, rtcp(), PacketKind::Rtcp);
      ASSERT_FALSE(unprotect(*receiver, first_report, PacketKind::Rtcp).empty());
      if (mki == 0) {
        ASSERT_FALSE(
            unprotect(*theirs->make_receiver(suite, key).value(), first_report, PacketKind::Rtcp).empty());
      }
      for (unsigned sequence = 60000; sequence < 300000;
           sequence += 1 + static_cast<unsigned>(random() % 8000)) {
        const Octets packet = rtp(sequence);
        const Octets sealed = protect(*their_sender, packet);
        ASSERT_EQ(protect(*sender, packet), sealed);
        ASSERT_EQ(unprotect(*receiver, sealed), packet);
        ASSERT_EQ(receiver->rollover_counter(7), sequence >> 16);

        constexpr PacketKind kind = PacketKind::Rtcp;
        const Octets report = rtcp();
        const Octets sealed_report = protect(*their_sender, report, kind);
        ASSERT_EQ(protect(*sender, report, kind), sealed_report);
        ASSERT_EQ(unprotect(*receiver, sealed_report, kind), report);
      }
    }
  }
}

TEST_P(BuiltinSrtp, Net8_ALatePacketIsTakenOnceAndOnlyWithinTheWindow) {
  std::vector<Octets> sealed;
  sealed.reserve(200);
  for (unsigned i = 0; i < 200; ++i) sealed.push_back(protect(*sender, rtp(65400 + i)));
  const auto taken = [&](std::size_t i) { return !unprotect(*receiver, sealed[i]).empty(); };
  EXPECT_TRUE(taken(0));
  EXPECT_TRUE(taken(199));
  EXPECT_TRUE(taken(72)) << "it is from before the rollover";
  EXPECT_FALSE(taken(72) || taken(71) || taken(199) || taken(0));

  const Octets report = protect(*sender, rtcp(), PacketKind::Rtcp);
  EXPECT_FALSE(unprotect(*receiver, report, PacketKind::Rtcp).empty());
  EXPECT_TRUE(unprotect(*receiver, report, PacketKind::Rtcp).empty());
}

TEST_P(BuiltinSrtp, Net8_EveryCutAndEveryChangedBitIsRefusedAndChangesNothing) {
  key.mki = {1, 2};
  sender = ours->make_sender(usual, key).value();
  receiver = ours->make_receiver(usual, key).value();
  for (const PacketKind kind : {PacketKind::Rtp, PacketKind::Rtcp}) {
    const Octets packet = kind == PacketKind::Rtp ? rtp(1) : rtcp();
    const Octets sealed = protect(*sender, packet, kind);
    for (std::size_t bit = 0; bit < 8 * sealed.size(); ++bit) {
      Octets damaged = sealed;
      damaged[bit / 8] ^= static_cast<std::uint8_t>(1 << bit % 8);
      ASSERT_FALSE(receiver->unprotect(kind, damaged)) << bit;
      Octets cut(sealed.data(), sealed.data() + bit / 8);
      ASSERT_FALSE(receiver->unprotect(kind, cut)) << bit;
    }
    EXPECT_EQ(unprotect(*receiver, sealed, kind), packet);
  }
}

TEST_P(BuiltinSrtp, Net8_ASenderNeverUsesAnIndexTwice) {
  EXPECT_FALSE(protect(*sender, rtp(5)).empty());
  EXPECT_TRUE(protect(*sender, rtp(5)).empty());
  EXPECT_FALSE(protect(*sender, rtp(5, 8)).empty());
}

TEST_P(BuiltinSrtp, Net8_ARolloverCounterFromTheLastKeyIsTriedBesideZero) {
  const Octets at_zero = protect(*sender, rtp(40000));
  for (const unsigned sequence : {60000U, 10000U}) protect(*sender, rtp(sequence));
  const Octets at_one = protect(*sender, rtp(20000));
  EXPECT_TRUE(unprotect(*receiver, at_one).empty());
  EXPECT_FALSE(receiver->rollover_counter(7));
  for (const auto& [packet, counter] : {std::pair{at_zero, 0U}, {at_one, 1U}}) {
    receiver = ours->make_receiver(usual, key).value();
    receiver->expect_rollover(7, 1);
    EXPECT_FALSE(unprotect(*receiver, packet).empty());
    EXPECT_EQ(receiver->rollover_counter(7), counter);
  }
}

TEST_P(BuiltinSrtp, ManySourcesDisplaceOnlyTheSilentOnes) {
  for (std::uint8_t ssrc = 10; ssrc < 50; ++ssrc) {
    ASSERT_FALSE(unprotect(*receiver, protect(*sender, rtp(1, ssrc))).empty());
    ASSERT_FALSE(unprotect(*receiver, protect(*sender, rtp(ssrc))).empty());
  }
  EXPECT_TRUE(receiver->rollover_counter(7));
  EXPECT_FALSE(receiver->rollover_counter(10));
}

TEST_P(BuiltinSrtp, BadKeysAndPacketsAreRefused) {
  EXPECT_EQ(ours->make_sender(usual, {noise(46)}).error().cause,
            "this SRTP suite needs 30 bytes of key and salt");
  EXPECT_EQ(ours->make_receiver(usual, {noise(30), noise(129)}).error().code, Errc::InvalidArgument);
  EXPECT_TRUE(protect(*sender, Octets(11, 0x80)).empty());
  EXPECT_TRUE(protect(*sender, Octets(40, 0x90)).empty());
  EXPECT_TRUE(protect(*sender, Octets(7, 0x80), PacketKind::Rtcp).empty());
  Octets without_room = rtp(1);
  EXPECT_FALSE(sender->protect(PacketKind::Rtp, without_room, without_room.size()));
}

INSTANTIATE_TEST_SUITE_P(, BuiltinSrtp, testing::Values(make_openssl_crypto, make_mbedtls_crypto),
                         [](const auto& row) { return row.index == 0 ? "Openssl" : "Mbedtls"; });

}  // namespace
}  // namespace gm::rtp
