// The Crypto interface on Mbed TLS.
#include <mbedtls/error.h>
#include <sys/random.h>
#include <unistd.h>

#include <cerrno>
#include <cstdlib>

#include "crypto_mbedtls/common.hpp"
#include "gm/platform/build_info.hpp"

#if MBEDTLS_VERSION_MAJOR >= 3 && defined(MBEDTLS_PSA_CRYPTO_C) || defined(MBEDTLS_USE_PSA_CRYPTO) || \
    MBEDTLS_VERSION_MAJOR >= 4
#include <psa/crypto.h>
#define GM_MBEDTLS_NEEDS_PSA
#endif

namespace gm::mbed {
namespace {

class MbedCrypto final : public Crypto, private Random, private Hashes {
 public:
  Random& random() override { return *this; }
  Hashes& hashes() override { return *this; }

  Result<std::unique_ptr<AesCounter>> make_aes_counter(Bytes key) override {
    if (key.size() != 16 && key.size() != 32)
      return fail(Errc::InvalidArgument, "an AES key has 16 or 32 bytes");
    return start().and_then([&] { return make_aes(key); });
  }
  Result<std::unique_ptr<HmacSha1>> make_hmac_sha1(Bytes key) override {
    return start().and_then([&] { return make_hmac(key); });
  }

#if GM_WITH_TLS
  bool has_tls() const override { return true; }
  Result<std::unique_ptr<TlsContext>> make_tls_context(TlsRole role, const TlsOptions& options) override {
    return start().and_then([&] { return make_context(role, options); });
  }
#endif

  /// Mbed TLS knows of no system roots, so these are OpenSSL's variable and the distributions' usual places.
  std::string system_roots_file() const override {
    if (const char* const chosen = ::secure_getenv("SSL_CERT_FILE")) return chosen;
    for (const char* const path : {"/etc/pki/tls/certs/ca-bundle.crt", "/etc/ssl/cert.pem"}) {
      if (::access(path, R_OK) == 0) return path;
    }
    return Crypto::system_roots_file();
  }

 private:
  /// PSA's state is global, and the program may use it too, so it is never shut down. A second start is free.
  static Result<> start() {
#ifdef GM_MBEDTLS_NEEDS_PSA
    if (const psa_status_t status = psa_crypto_init(); status != PSA_SUCCESS) {
      return failure(Errc::System, "Mbed TLS cannot start", status);
    }
#endif
    return {};
  }

  void fill(std::span<std::uint8_t> out) override { fill_random(nullptr, out.data(), out.size()); }

  Result<std::vector<std::uint8_t>> hash(HashAlgorithm algorithm, Bytes data) override {
    return start().and_then([&] { return mbed::hash(algorithm, data); });
  }
  Result<std::vector<std::uint8_t>> hmac(HashAlgorithm algorithm, Bytes key, Bytes data) override {
    return start().and_then([&] { return mbed::hmac(algorithm, key, data); });
  }
};

}  // namespace

tl::unexpected<Error> failure(Errc kind, const std::string& action, int code) {
#ifdef MBEDTLS_ERROR_C
  std::array<char, 160> words{};
  mbedtls_strerror(code, words.data(), words.size());
  return fail(kind, action + ": " + words.data());
#else
  return fail(kind, action + ": Mbed TLS error " + std::to_string(code));
#endif
}

int fill_random(void* /*unused*/, unsigned char* out, std::size_t size) {
  for (std::span rest(out, size); !rest.empty();) {
    const ssize_t count = ::getrandom(rest.data(), rest.size(), 0);
    // Only a kernel older than 3.17 fails, and going on would mean guessable keys.
    if (count < 0 && errno != EINTR) std::abort();
    if (count > 0) rest = rest.subspan(static_cast<std::size_t>(count));
  }
  return 0;
}

}  // namespace gm::mbed

std::unique_ptr<gm::Crypto> gm::make_mbedtls_crypto() {
  return std::make_unique<mbed::MbedCrypto>();
}
