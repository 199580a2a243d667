#include "openssl/crypto.hpp"

#include <openssl/err.h>
#include <openssl/evp.h>
#include <openssl/hmac.h>
#include <openssl/rand.h>

#include <cstdlib>
#include <utility>

namespace gm::openssl {
namespace {

const EVP_MD* digest_of(HashAlgorithm algorithm) {
  switch (algorithm) {
    case HashAlgorithm::Md5: return EVP_md5();
    case HashAlgorithm::Sha1: return EVP_sha1();
    case HashAlgorithm::Sha256: return EVP_sha256();
    case HashAlgorithm::Sha512T256: return EVP_sha512_256();
  }
  return nullptr;
}

tl::unexpected<Error> refused_algorithm() {
  ERR_clear_error();
  return fail(Errc::Unsupported, "OpenSSL does not offer this hash algorithm");
}

}  // namespace

Result<std::vector<std::uint8_t>> EvpHashes::hash(HashAlgorithm algorithm, Bytes data) {
  std::array<std::uint8_t, EVP_MAX_MD_SIZE> out{};
  unsigned size = 0;
  if (EVP_Digest(data.data(), data.size(), out.data(), &size, digest_of(algorithm), nullptr) != 1) {
    return refused_algorithm();
  }
  return std::vector<std::uint8_t>(out.begin(), out.begin() + size);
}

Result<std::vector<std::uint8_t>> EvpHashes::hmac(HashAlgorithm algorithm, Bytes key, Bytes data) {
  std::array<std::uint8_t, EVP_MAX_MD_SIZE> out{};
  unsigned size = 0;
  // To OpenSSL a null key means "the last one", not "empty".
  const void* const key_data = key.empty() ? out.data() : key.data();
  if (HMAC(digest_of(algorithm), key_data, static_cast<int>(key.size()), data.data(), data.size(), out.data(),
           &size) == nullptr) {
    return refused_algorithm();
  }
  return std::vector<std::uint8_t>(out.begin(), out.begin() + size);
}

void SystemRandom::fill(std::span<std::uint8_t> out) {
  for (std::uint8_t& byte : out) {
    if (used_ == pool_.size()) {
      // It fails only on a system with no entropy source, where going on would mean guessable keys.
      if (RAND_bytes(pool_.data(), static_cast<int>(pool_.size())) != 1) std::abort();
      used_ = 0;
    }
    byte = std::exchange(pool_[used_++], 0);
  }
}

}  // namespace gm::openssl
