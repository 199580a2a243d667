// Hashes, AES and random numbers, against the vectors of their standards.
#include <set>

#include "platform_linux/loopback.hpp"

namespace gm::test {
namespace {

class RealCrypto : public testing::TestWithParam<Library> {
 protected:
  std::unique_ptr<Crypto> crypto = make_crypto(GetParam());
  Hashes& hashes = crypto->hashes();
};

TEST_P(RealCrypto, HashesAreThoseOfTheStandards) {
  const auto of_abc = [&](HashAlgorithm algorithm) {
    const auto hash = hashes.hash(algorithm, as_bytes("abc"));
    return hash ? to_hex(*hash) : std::string(to_string(hash.error().code));
  };
  EXPECT_EQ(of_abc(HashAlgorithm::Md5), "900150983cd24fb0d6963f7d28e17f72");
  EXPECT_EQ(of_abc(HashAlgorithm::Sha1), "a9993e364706816aba3e25717850c26c9cd0d89d");
  EXPECT_EQ(of_abc(HashAlgorithm::Sha256),
            "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad");
  EXPECT_EQ(of_abc(HashAlgorithm::Sha512T256),
            GetParam() == Library::Mbedtls
                ? "unsupported"
                : "53048e2681941ef99b2e29b76b4c7dabe4c2d0c634fc6d46e0e2f13107e7af23");
}

// The second case of RFC 2202.
TEST_P(RealCrypto, HmacIsTheSameInOnePieceAndInTwo) {
  const std::string tag = "effcdf6ae5eb2fa2d27416d5f184df9c259a7c79";
  EXPECT_EQ(
      to_hex(hashes.hmac(HashAlgorithm::Sha1, as_bytes("Jefe"), as_bytes("what do ya want for nothing?"))
                 .value()),
      tag);
  const auto keyed = crypto->make_hmac_sha1(as_bytes("Jefe")).value();
  for (int use = 0; use < 2; ++use) {
    EXPECT_EQ(to_hex(keyed->sign(as_bytes("what do ya "), as_bytes("want for nothing?")).value()), tag);
  }
  EXPECT_EQ(to_hex(hashes.hmac(HashAlgorithm::Sha1, {}, {}).value()),
            "fbdb1d1b18aa6c08324b7d64b71fb76370690e1d");
}

// RFC 3711 B.2.
TEST_P(RealCrypto, AesCountsFromTheGivenBlockEachTime) {
  const auto aes =
      crypto->make_aes_counter(as_bytes("\x2b\x7e\x15\x16\x28\xae\xd2\xa6\xab\xf7\x15\x88\x09\xcf\x4f\x3c"))
          .value();
  AesCounter::Block counter{};
  for (std::size_t i = 0; i < 14; ++i) counter[i] = static_cast<std::uint8_t>(0xf0 + i);
  for (int use = 0; use < 2; ++use) {
    std::vector<std::uint8_t> data(20);
    ASSERT_TRUE(aes->apply(counter, data));
    EXPECT_EQ(to_hex(data), "e03ead0935c95e80e166b16dd92b4eb4d2351316");
  }
  EXPECT_EQ(crypto->make_aes_counter(as_bytes("short")).error().code, Errc::InvalidArgument);
}

TEST_P(RealCrypto, RandomNumbersDoNotRepeat) {
  std::set<std::uint64_t> seen;
  for (int i = 0; i < 1000; ++i) seen.insert(crypto->random().next());
  EXPECT_EQ(seen.size(), 1000U);
}

INSTANTIATE_TEST_SUITE_P(, RealCrypto, testing::Values(Library::Openssl, Library::Mbedtls),
                         [](const auto& row) { return row.index == 0 ? "Openssl" : "Mbedtls"; });

}  // namespace
}  // namespace gm::test
