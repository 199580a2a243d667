// The Crypto interface on OpenSSL.
#include <openssl/core_names.h>
#include <openssl/evp.h>
#include <openssl/x509.h>

#include <cstdlib>

#include "crypto_openssl/failure.hpp"
#include "crypto_openssl/tls.hpp"
#include "gm/platform/build_info.hpp"
#include "openssl/crypto.hpp"

namespace gm::openssl {
namespace {

class EvpAesCounter final : public AesCounter {
 public:
  bool set_key(Bytes key) {
    const EVP_CIPHER* const cipher = key.size() == 16 ? EVP_aes_128_ctr() : EVP_aes_256_ctr();
    return context_ && EVP_EncryptInit_ex(context_.get(), cipher, nullptr, key.data(), nullptr) == 1;
  }

  bool apply(const Block& counter, std::span<std::uint8_t> data) override {
    int size = 0;
    return EVP_EncryptInit_ex(context_.get(), nullptr, nullptr, nullptr, counter.data()) == 1 &&
           EVP_EncryptUpdate(context_.get(), data.data(), &size, data.data(),
                             static_cast<int>(data.size())) == 1;
  }

 private:
  std::unique_ptr<EVP_CIPHER_CTX, decltype(&EVP_CIPHER_CTX_free)> context_{EVP_CIPHER_CTX_new(),
                                                                           EVP_CIPHER_CTX_free};
};

class EvpHmacSha1 final : public HmacSha1 {
 public:
  bool set_key(Bytes key) {
    EVP_MAC* const hmac = EVP_MAC_fetch(nullptr, OSSL_MAC_NAME_HMAC, nullptr);
    keyed_.reset(hmac != nullptr ? EVP_MAC_CTX_new(hmac) : nullptr);
    EVP_MAC_free(hmac);
    char sha1[] = OSSL_DIGEST_NAME_SHA1;
    const OSSL_PARAM digest[] = {OSSL_PARAM_construct_utf8_string(OSSL_MAC_PARAM_DIGEST, sha1, 0),
                                 OSSL_PARAM_construct_end()};
    return keyed_ && EVP_MAC_init(keyed_.get(), key.data(), key.size(), digest) == 1;
  }

  // It works on a copy, as the first releases of OpenSSL 3.0 cannot start afresh with the same key.
  std::optional<Tag> sign(Bytes first, Bytes second) override {
    const Context copy(EVP_MAC_CTX_dup(keyed_.get()), EVP_MAC_CTX_free);
    Tag tag{};
    std::size_t size = 0;
    const bool done = copy && EVP_MAC_update(copy.get(), first.data(), first.size()) == 1 &&
                      EVP_MAC_update(copy.get(), second.data(), second.size()) == 1 &&
                      EVP_MAC_final(copy.get(), tag.data(), &size, tag.size()) == 1;
    return done ? std::optional(tag) : std::nullopt;
  }

 private:
  using Context = std::unique_ptr<EVP_MAC_CTX, decltype(&EVP_MAC_CTX_free)>;
  Context keyed_{nullptr, EVP_MAC_CTX_free};
};

class OpensslCrypto final : public Crypto {
 public:
  Random& random() override { return random_; }
  Hashes& hashes() override { return hashes_; }

  Result<std::unique_ptr<AesCounter>> make_aes_counter(Bytes key) override {
    if (key.size() != 16 && key.size() != 32)
      return fail(Errc::InvalidArgument, "an AES key has 16 or 32 bytes");
    auto aes = std::make_unique<EvpAesCounter>();
    if (!aes->set_key(key)) return failure(Errc::System, "cannot set up AES");
    return aes;
  }

  Result<std::unique_ptr<HmacSha1>> make_hmac_sha1(Bytes key) override {
    auto hmac = std::make_unique<EvpHmacSha1>();
    if (!hmac->set_key(key)) return failure(Errc::System, "cannot set up HMAC-SHA-1");
    return hmac;
  }

#if GM_WITH_TLS
  bool has_tls() const override { return true; }
  Result<std::unique_ptr<TlsContext>> make_tls_context(TlsRole role, const TlsOptions& options) override {
    return make_context(role, options);
  }
  std::string system_roots_file() const override {
    const char* const chosen = ::secure_getenv(X509_get_default_cert_file_env());
    return chosen != nullptr ? chosen : X509_get_default_cert_file();
  }
#endif

 private:
  SystemRandom random_;
  EvpHashes hashes_;
};

}  // namespace
}  // namespace gm::openssl

std::unique_ptr<gm::Crypto> gm::make_openssl_crypto() {
  return std::make_unique<openssl::OpensslCrypto>();
}
