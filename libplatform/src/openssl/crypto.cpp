#include "openssl/crypto.hpp"

#include <openssl/core_names.h>
#include <openssl/crypto.h>
#include <openssl/err.h>
#include <openssl/evp.h>
#include <openssl/rand.h>

#include <algorithm>
#include <cstdlib>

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

void EvpHashes::FreeMac::operator()(EVP_MAC_CTX* mac) const {
  EVP_MAC_CTX_free(mac);
}

bool EvpHashes::start_mac(HashAlgorithm algorithm, Bytes key) {
  // The first releases of OpenSSL 3.0 do not start afresh when they are given no key.
  const bool can_restart = OpenSSL_version_num() >= 0x30000070;
  if (mac_ && can_restart && algorithm == mac_algorithm_ && key.size() == mac_key_.size() &&
      CRYPTO_memcmp(key.data(), mac_key_.data(), key.size()) == 0) {
    return EVP_MAC_init(mac_.get(), nullptr, 0, nullptr) == 1;
  }
  EVP_MAC* const hmac = EVP_MAC_fetch(nullptr, OSSL_MAC_NAME_HMAC, nullptr);
  mac_.reset(hmac != nullptr ? EVP_MAC_CTX_new(hmac) : nullptr);
  EVP_MAC_free(hmac);
  const char* const name = EVP_MD_get0_name(digest_of(algorithm));
  if (!mac_ || name == nullptr) return false;
  mac_algorithm_ = algorithm;
  mac_key_.assign(key.begin(), key.end());
  const OSSL_PARAM digest[] = {
      OSSL_PARAM_construct_utf8_string(OSSL_MAC_PARAM_DIGEST, const_cast<char*>(name), 0),
      OSSL_PARAM_construct_end()};
  // To OpenSSL a null key means "the last one", not "empty".
  return EVP_MAC_init(mac_.get(), key.empty() ? as_bytes("").data() : key.data(), key.size(), digest) == 1;
}

Result<std::vector<std::uint8_t>> EvpHashes::hmac(HashAlgorithm algorithm, Bytes key, Bytes data) {
  std::array<std::uint8_t, EVP_MAX_MD_SIZE> out{};
  std::size_t size = 0;
  if (!start_mac(algorithm, key) || EVP_MAC_update(mac_.get(), data.data(), data.size()) != 1 ||
      EVP_MAC_final(mac_.get(), out.data(), &size, out.size()) != 1) {
    mac_.reset();
    return refused_algorithm();
  }
  return std::vector<std::uint8_t>(out.begin(), out.begin() + size);
}

void SystemRandom::fill(std::span<std::uint8_t> out) {
  while (!out.empty()) {
    if (used_ == pool_.size()) {
      // It fails only on a system with no entropy source, where going on would mean guessable keys.
      if (RAND_bytes(pool_.data(), static_cast<int>(pool_.size())) != 1) std::abort();
      used_ = 0;
    }
    const auto taken = std::span(pool_).subspan(used_, std::min(out.size(), pool_.size() - used_));
    std::copy(taken.begin(), taken.end(), out.begin());
    std::fill(taken.begin(), taken.end(), 0);
    used_ += taken.size();
    out = out.subspan(taken.size());
  }
}

}  // namespace gm::openssl
