// Hashes, HMAC and AES. Mbed TLS 4 has HMAC and AES only through PSA. The earlier versions may be built
// without PSA, and it has room there for only 32 keys, so they use the older functions.
#include <mbedtls/md.h>

#include "crypto_mbedtls/common.hpp"

#if MBEDTLS_VERSION_MAJOR >= 4
#include <mbedtls/psa_util.h>
#include <psa/crypto.h>
#else
#include <mbedtls/aes.h>
#endif

namespace gm::mbed {
namespace {

/// Null if the library lacks the algorithm.
const mbedtls_md_info_t* digest_of(HashAlgorithm algorithm) {
  switch (algorithm) {
    case HashAlgorithm::Md5: return mbedtls_md_info_from_type(MBEDTLS_MD_MD5);
    case HashAlgorithm::Sha1: return mbedtls_md_info_from_type(MBEDTLS_MD_SHA1);
    case HashAlgorithm::Sha256: return mbedtls_md_info_from_type(MBEDTLS_MD_SHA256);
    case HashAlgorithm::Sha512T256: break;
  }
  return nullptr;
}

tl::unexpected<Error> missing_algorithm() {
  return fail(Errc::Unsupported, "Mbed TLS does not offer this hash algorithm");
}

#if MBEDTLS_VERSION_MAJOR >= 4

class PsaKey {
 public:
  PsaKey() = default;
  PsaKey(const PsaKey&) = delete;
  PsaKey& operator=(const PsaKey&) = delete;
  ~PsaKey() { psa_destroy_key(id_); }

  int import(psa_key_type_t type, psa_key_usage_t usage, psa_algorithm_t algorithm, Bytes key) {
    psa_key_attributes_t attributes = psa_key_attributes_init();
    psa_set_key_type(&attributes, type);
    psa_set_key_usage_flags(&attributes, usage);
    psa_set_key_algorithm(&attributes, algorithm);
    return psa_import_key(&attributes, key.data(), key.size(), &id_);
  }
  mbedtls_svc_key_id_t id() const { return id_; }

 private:
  mbedtls_svc_key_id_t id_{};
};

class KeyedHmac {
 public:
  int set_key(const mbedtls_md_info_t* digest, Bytes key) {
    algorithm_ = PSA_ALG_HMAC(mbedtls_md_psa_alg_from_type(mbedtls_md_get_type(digest)));
    // PSA refuses an empty key. HMAC pads a key with zeros, so one zero byte is the same key (RFC 2104 2).
    constexpr std::array<std::uint8_t, 1> zero{};
    return key_.import(PSA_KEY_TYPE_HMAC, PSA_KEY_USAGE_SIGN_MESSAGE, algorithm_, key.empty() ? zero : key);
  }

  bool sign(Bytes first, Bytes second, std::span<std::uint8_t> tag) {
    psa_mac_operation_t operation = psa_mac_operation_init();
    std::size_t size = 0;
    const bool done = psa_mac_sign_setup(&operation, key_.id(), algorithm_) == PSA_SUCCESS &&
                      psa_mac_update(&operation, first.data(), first.size()) == PSA_SUCCESS &&
                      psa_mac_update(&operation, second.data(), second.size()) == PSA_SUCCESS &&
                      psa_mac_sign_finish(&operation, tag.data(), tag.size(), &size) == PSA_SUCCESS;
    psa_mac_abort(&operation);
    return done;
  }

 private:
  PsaKey key_;
  psa_algorithm_t algorithm_ = 0;
};

class MbedAesCounter final : public AesCounter {
 public:
  int set_key(Bytes key) { return key_.import(PSA_KEY_TYPE_AES, PSA_KEY_USAGE_ENCRYPT, PSA_ALG_CTR, key); }

  bool apply(const Block& counter, std::span<std::uint8_t> data) override {
    psa_cipher_operation_t operation = psa_cipher_operation_init();
    std::size_t size = 0;
    const bool done = psa_cipher_encrypt_setup(&operation, key_.id(), PSA_ALG_CTR) == PSA_SUCCESS &&
                      psa_cipher_set_iv(&operation, counter.data(), counter.size()) == PSA_SUCCESS &&
                      psa_cipher_update(&operation, data.data(), data.size(), data.data(), data.size(),
                                        &size) == PSA_SUCCESS;
    psa_cipher_abort(&operation);
    return done && size == data.size();
  }

 private:
  PsaKey key_;
};

#else

class KeyedHmac {
 public:
  int set_key(const mbedtls_md_info_t* digest, Bytes key) {
    const int status = mbedtls_md_setup(context_.get(), digest, 1);
    return status != 0 ? status : mbedtls_md_hmac_starts(context_.get(), key.data(), key.size());
  }

  bool sign(Bytes first, Bytes second, std::span<std::uint8_t> tag) {
    return mbedtls_md_hmac_reset(context_.get()) == 0 &&
           mbedtls_md_hmac_update(context_.get(), first.data(), first.size()) == 0 &&
           mbedtls_md_hmac_update(context_.get(), second.data(), second.size()) == 0 &&
           mbedtls_md_hmac_finish(context_.get(), tag.data()) == 0;
  }

 private:
  Owned<mbedtls_md_context_t, mbedtls_md_init, mbedtls_md_free> context_;
};

class MbedAesCounter final : public AesCounter {
 public:
  int set_key(Bytes key) {
    return mbedtls_aes_setkey_enc(context_.get(), key.data(), static_cast<unsigned>(8 * key.size()));
  }

  bool apply(const Block& counter, std::span<std::uint8_t> data) override {
    Block next = counter;
    Block stream{};
    std::size_t used = 0;
    return mbedtls_aes_crypt_ctr(context_.get(), data.size(), &used, next.data(), stream.data(), data.data(),
                                 data.data()) == 0;
  }

 private:
  Owned<mbedtls_aes_context, mbedtls_aes_init, mbedtls_aes_free> context_;
};

#endif

struct MbedHmacSha1 final : HmacSha1 {
  std::optional<Tag> sign(Bytes first, Bytes second) override {
    Tag tag{};
    return keyed.sign(first, second, tag) ? std::optional(tag) : std::nullopt;
  }

  KeyedHmac keyed;
};

}  // namespace

Result<std::vector<std::uint8_t>> hash(HashAlgorithm algorithm, Bytes data) {
  const mbedtls_md_info_t* const digest = digest_of(algorithm);
  std::vector<std::uint8_t> out(mbedtls_md_get_size(digest));
  if (digest == nullptr || mbedtls_md(digest, data.data(), data.size(), out.data()) != 0)
    return missing_algorithm();
  return out;
}

Result<std::vector<std::uint8_t>> hmac(HashAlgorithm algorithm, Bytes key, Bytes data) {
  const mbedtls_md_info_t* const digest = digest_of(algorithm);
  std::vector<std::uint8_t> out(mbedtls_md_get_size(digest));
  KeyedHmac keyed;
  if (digest == nullptr || keyed.set_key(digest, key) != 0 || !keyed.sign(data, {}, out))
    return missing_algorithm();
  return out;
}

Result<std::unique_ptr<AesCounter>> make_aes(Bytes key) {
  auto aes = std::make_unique<MbedAesCounter>();
  if (const int status = aes->set_key(key); status != 0)
    return failure(Errc::System, "cannot set up AES", status);
  return aes;
}

Result<std::unique_ptr<HmacSha1>> make_hmac(Bytes key) {
  const mbedtls_md_info_t* const digest = digest_of(HashAlgorithm::Sha1);
  if (digest == nullptr) return missing_algorithm();
  auto made = std::make_unique<MbedHmacSha1>();
  if (const int status = made->keyed.set_key(digest, key); status != 0) {
    return failure(Errc::System, "cannot set up HMAC-SHA-1", status);
  }
  return made;
}

}  // namespace gm::mbed
