// TLS on Mbed TLS.
#include <mbedtls/pk.h>
#include <mbedtls/ssl.h>

#include <algorithm>

#include "crypto_mbedtls/certificate.hpp"
#include "crypto_mbedtls/common.hpp"

namespace gm::mbed {
namespace {

using Certificates = Owned<mbedtls_x509_crt, mbedtls_x509_crt_init, mbedtls_x509_crt_free>;

class MbedSession final : public TlsSession {
 public:
  MbedSession(std::string server_name, bool verify) : server_name_(std::move(server_name)), verify_(verify) {}

  Result<> start(const mbedtls_ssl_config& config) {
    int status = mbedtls_ssl_setup(ssl_.get(), &config);
    // An address is never sent as the SNI (RFC 6066 3).
    const bool has_sni = !server_name_.empty() && !IpAddress::parse(server_name_);
    if (status == 0) status = mbedtls_ssl_set_hostname(ssl_.get(), has_sni ? server_name_.c_str() : nullptr);
    if (status != 0) return failure(Errc::Tls, "cannot start TLS", status);
    mbedtls_ssl_set_bio(ssl_.get(), this, write_output, read_input, nullptr);
    if (verify_) mbedtls_ssl_set_verify(ssl_.get(), on_certificate, this);
    return {};
  }

  Result<> receive(Bytes cipher, std::string& plain) override {
    input_ = cipher;
    Result<> result = established_ ? Result<>() : shake_hands();
    if (result && established_) result = read_records(plain);
    input_ = {};
    return result;
  }

  bool established() const override { return established_; }

  Result<> send(Bytes plain) override {
    while (!plain.empty()) {
      const int taken = mbedtls_ssl_write(ssl_.get(), plain.data(), plain.size());
      if (taken <= 0) return failure(Errc::Tls, "cannot encrypt", taken);
      plain = plain.subspan(static_cast<std::size_t>(taken));
    }
    return {};
  }

  void close() override {
    if (established_) mbedtls_ssl_close_notify(ssl_.get());
  }

  void take_output(std::string& cipher) override { cipher += std::exchange(output_, {}); }

 private:
  /// Whether Mbed TLS has only paused, as it does after a record that holds no data.
  bool goes_on(int status) {
#ifdef MBEDTLS_ERR_SSL_RECEIVED_NEW_SESSION_TICKET
    if (status == MBEDTLS_ERR_SSL_RECEIVED_NEW_SESSION_TICKET) return true;
#endif
    return status == MBEDTLS_ERR_SSL_WANT_READ && !std::exchange(starved_, false);
  }

  Result<> shake_hands() {
    int status = 0;
    do status = mbedtls_ssl_handshake(ssl_.get());
    while (goes_on(status));
    if (status != 0) return outcome(status, "the TLS handshake failed");
    if (verify_) {
      // The name and the extended usage have passed our own checks, which are those of SIP.
      const std::uint32_t faults =
          mbedtls_ssl_get_verify_result(ssl_.get()) & ~std::uint32_t{MBEDTLS_X509_BADCERT_EXT_KEY_USAGE};
      if (!server_accepted_ || faults != 0) return fail(Errc::Tls, describe_faults(faults));
    }
    established_ = true;
    return {};
  }

  Result<> read_records(std::string& plain) {
    for (;;) {
      std::array<std::uint8_t, 4096> piece;
      const int size = mbedtls_ssl_read(ssl_.get(), piece.data(), piece.size());
      if (size > 0) {
        plain += as_text({piece.data(), static_cast<std::size_t>(size)});
      } else if (size != 0 && !goes_on(size)) {
        return outcome(size, "TLS failed");
      }
    }
  }

  Result<> outcome(int status, const std::string& action) const {
    if (refusal_) return fail(*refusal_);
    if (status == MBEDTLS_ERR_SSL_WANT_READ) return {};
    if (status == MBEDTLS_ERR_SSL_PEER_CLOSE_NOTIFY)
      return fail(Errc::Closed, "the peer closed the connection");
#if MBEDTLS_VERSION_MAJOR >= 3
    const bool wrong_version = status == MBEDTLS_ERR_SSL_BAD_PROTOCOL_VERSION;
#else
    const bool wrong_version = status == MBEDTLS_ERR_SSL_BAD_HS_PROTOCOL_VERSION;
#endif
    if (wrong_version) return fail(Errc::Tls, action + ": unsupported protocol");
    return failure(Errc::Tls, action, status);
  }

  /// Runs for each certificate of the chain, the server's own last. An error ends the handshake.
  static int on_certificate(void* session, mbedtls_x509_crt* certificate, int depth, std::uint32_t* faults) {
    auto& self = *static_cast<MbedSession*>(session);
    // Mbed TLS compares names as a web browser does.
    *faults &= ~std::uint32_t{MBEDTLS_X509_BADCERT_CN_MISMATCH};
    Result<> checked = check_certificate(*certificate, depth > 0, *faults);
    if (checked && depth == 0) checked = check_sip_domain(names_of(*certificate), self.server_name_);
    if (!checked) {
      self.refusal_ = checked.error();
      return MBEDTLS_ERR_X509_FATAL_ERROR;
    }
    self.server_accepted_ = depth == 0;
    return 0;
  }

  static int write_output(void* session, const unsigned char* data, std::size_t size) {
    static_cast<MbedSession*>(session)->output_ += as_text({data, size});
    return static_cast<int>(size);
  }

  static int read_input(void* session, unsigned char* out, std::size_t size) {
    auto& self = *static_cast<MbedSession*>(session);
    self.starved_ = self.input_.empty();
    if (self.starved_) return MBEDTLS_ERR_SSL_WANT_READ;
    const Bytes taken = self.input_.first(std::min(size, self.input_.size()));
    std::ranges::copy(taken, out);
    self.input_ = self.input_.subspan(taken.size());
    return static_cast<int>(taken.size());
  }

  Owned<mbedtls_ssl_context, mbedtls_ssl_init, mbedtls_ssl_free> ssl_;
  std::string server_name_;
  bool verify_;
  Bytes input_;           ///< What Mbed TLS has not taken yet, during receive().
  bool starved_ = false;  ///< Mbed TLS has asked for more than `input_` had.
  std::string output_;
  std::optional<Error> refusal_;
  bool server_accepted_ = false;
  bool established_ = false;
};

class MbedContext final : public TlsContext {
 public:
  Result<> load(TlsRole role, const TlsOptions& options) {
    mbedtls_ssl_config* const config = config_.get();
    const int status = mbedtls_ssl_config_defaults(
        config, role == TlsRole::Client ? MBEDTLS_SSL_IS_CLIENT : MBEDTLS_SSL_IS_SERVER,
        MBEDTLS_SSL_TRANSPORT_STREAM, MBEDTLS_SSL_PRESET_DEFAULT);
    if (status != 0) return failure(Errc::Tls, "cannot set up TLS", status);
#if MBEDTLS_VERSION_MAJOR < 3
    // TLS 1.2 is the oldest version that we speak (NET-1). Later releases have none older.
    mbedtls_ssl_conf_min_version(config, MBEDTLS_SSL_MAJOR_VERSION_3, MBEDTLS_SSL_MINOR_VERSION_3);
#endif
#if MBEDTLS_VERSION_MAJOR < 4
    mbedtls_ssl_conf_rng(config, fill_random, nullptr);
#endif
    // With VERIFY_REQUIRED, Mbed TLS would refuse a certificate that is meant for SIP alone. The session's
    // callback ends the handshake at a bad certificate, and the session looks at the result again afterwards.
    verify_ = role == TlsRole::Client && options.verify;
    mbedtls_ssl_conf_authmode(config, verify_ ? MBEDTLS_SSL_VERIFY_OPTIONAL : MBEDTLS_SSL_VERIFY_NONE);
    if (verify_) mbedtls_ssl_conf_ca_chain(config, roots_.get(), nullptr);
    return options.certificate_file.empty() ? Result<>() : load_identity(options);
  }

  Result<> add_root(const std::string& pem) override {
    // The length of PEM includes its NUL.
    const int status = mbedtls_x509_crt_parse(roots_.get(), as_bytes(pem).data(), pem.size() + 1);
    if (status == 0) return {};
    return failure(lacks_algorithm(status) ? Errc::Unsupported : Errc::Tls, "a certificate cannot be read",
                   status);
  }

  Result<std::unique_ptr<TlsSession>> start(const std::string& server_name) override {
    auto session = std::make_unique<MbedSession>(server_name, verify_);
    if (auto started = session->start(*config_.get()); !started) return fail(started.error());
    return session;
  }

 private:
  /// An error code is the sum of a module's code and, in its low seven bits, that of the module below.
  static bool lacks_algorithm(int status) {
    const int code = -(-status & ~0x7f);
    return code == MBEDTLS_ERR_X509_UNKNOWN_SIG_ALG || code == MBEDTLS_ERR_X509_FEATURE_UNAVAILABLE ||
           code == MBEDTLS_ERR_PK_UNKNOWN_PK_ALG || code == MBEDTLS_ERR_PK_UNKNOWN_NAMED_CURVE;
  }

  Result<> load_identity(const TlsOptions& options) {
    const std::string& chain = options.certificate_file;
    int status = mbedtls_x509_crt_parse_file(chain_.get(), chain.c_str());
    if (status != 0) return failure(Errc::Tls, "cannot read the certificate in " + chain, status);
    const std::string& key = options.key_file.empty() ? chain : options.key_file;
#if MBEDTLS_VERSION_MAJOR == 3
    status = mbedtls_pk_parse_keyfile(key_.get(), key.c_str(), nullptr, fill_random, nullptr);
    if (status == 0) status = mbedtls_pk_check_pair(&chain_.get()->pk, key_.get(), fill_random, nullptr);
#else
    status = mbedtls_pk_parse_keyfile(key_.get(), key.c_str(), nullptr);
    if (status == 0) status = mbedtls_pk_check_pair(&chain_.get()->pk, key_.get());
#endif
    if (status == 0) status = mbedtls_ssl_conf_own_cert(config_.get(), chain_.get(), key_.get());
    if (status != 0) return failure(Errc::Tls, "cannot use the key in " + key, status);
    return {};
  }

  Certificates roots_;
  Certificates chain_;
  Owned<mbedtls_pk_context, mbedtls_pk_init, mbedtls_pk_free> key_;
  Owned<mbedtls_ssl_config, mbedtls_ssl_config_init, mbedtls_ssl_config_free> config_;
  bool verify_ = false;
};

}  // namespace

Result<std::unique_ptr<TlsContext>> make_context(TlsRole role, const TlsOptions& options) {
  auto context = std::make_unique<MbedContext>();
  if (auto loaded = context->load(role, options); !loaded) return fail(loaded.error());
  return context;
}

}  // namespace gm::mbed
