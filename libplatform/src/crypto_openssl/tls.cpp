#include "crypto_openssl/tls.hpp"

#include <openssl/pem.h>
#include <openssl/ssl.h>

#include "crypto_openssl/certificate.hpp"
#include "crypto_openssl/failure.hpp"

namespace gm::openssl {
namespace {

/// Without this callback, an encrypted key makes OpenSSL wait for a password on the terminal.
int no_password(char* /*buffer*/, int /*size*/, int /*writing*/, void* /*data*/) {
  return 0;
}

class OpensslSession final : public TlsSession {
 public:
  OpensslSession(SSL* ssl, std::string server_name)
      : ssl_(ssl, SSL_free), server_name_(std::move(server_name)) {}

  Result<> start(TlsRole role, bool verify) {
    if (!ssl_) return tls_failure("cannot start TLS");
    SSL* ssl = ssl_.get();
    SSL_set_bio(ssl, BIO_new(BIO_s_mem()), BIO_new(BIO_s_mem()));
    if (!SSL_get_rbio(ssl) || !SSL_get_wbio(ssl)) return tls_failure("cannot start TLS");
    if (role == TlsRole::Server) {
      SSL_set_accept_state(ssl);
      return {};
    }
    SSL_set_connect_state(ssl);
    if (verify) {
      SSL_set_ex_data(ssl, 0, this);
      SSL_set_verify(ssl, SSL_VERIFY_PEER, on_certificate);
    }
    // An address is never sent as the SNI (RFC 6066 3).
    if (!server_name_.empty() && !IpAddress::parse(server_name_) &&
        !SSL_ctrl(ssl, SSL_CTRL_SET_TLSEXT_HOSTNAME, TLSEXT_NAMETYPE_host_name, server_name_.data())) {
      return tls_failure("cannot use the server name");
    }
    return {};
  }

  Result<> receive(Bytes cipher, std::string& plain) override {
    ERR_clear_error();
    if (!cipher.empty() &&
        BIO_write(SSL_get_rbio(ssl_.get()), cipher.data(), static_cast<int>(cipher.size())) <= 0) {
      return tls_failure("cannot buffer TLS input");
    }
    if (!established_) {
      const int result = SSL_do_handshake(ssl_.get());
      if (result != 1) return outcome(result, "the TLS handshake failed");
      established_ = true;
    }
    // Read until it would block, as nothing else announces the records that OpenSSL already holds.
    for (;;) {
      char piece[4096];
      const int size = SSL_read(ssl_.get(), piece, sizeof(piece));
      if (size <= 0) return outcome(size, "TLS failed");
      plain.append(piece, static_cast<std::size_t>(size));
    }
  }

  bool established() const override { return established_; }

  Result<> send(Bytes plain) override {
    ERR_clear_error();
    if (plain.empty() || SSL_write(ssl_.get(), plain.data(), static_cast<int>(plain.size())) > 0) return {};
    return tls_failure("cannot encrypt");
  }

  void close() override {
    if (established_) SSL_shutdown(ssl_.get());
    ERR_clear_error();
  }

  void take_output(std::string& cipher) override {
    BIO* output = SSL_get_wbio(ssl_.get());
    const std::size_t size = BIO_ctrl_pending(output);
    if (size == 0) return;
    cipher.resize(cipher.size() + size);
    BIO_read(output, cipher.data() + cipher.size() - size, static_cast<int>(size));
  }

 private:
  /// Runs for each certificate of the chain, the server's own last.
  static int on_certificate(int chain_ok, X509_STORE_CTX* store) {
    const auto* ssl =
        static_cast<SSL*>(X509_STORE_CTX_get_ex_data(store, SSL_get_ex_data_X509_STORE_CTX_idx()));
    auto& self = *static_cast<OpensslSession*>(SSL_get_ex_data(ssl, 0));
    X509* const certificate = X509_STORE_CTX_get_current_cert(store);
    // OpenSSL takes no extended usage but that of a web server. It calls again for this certificate.
    if (!chain_ok && X509_STORE_CTX_get_error(store) == X509_V_ERR_INVALID_PURPOSE &&
        has_sip_usage(certificate, X509_STORE_CTX_get_error_depth(store) > 0)) {
      X509_STORE_CTX_set_error(store, X509_V_OK);
      return 1;
    }
    if (!chain_ok) {
      self.refusal_ = describe_chain_error(X509_STORE_CTX_get_error(store), certificate);
      return 0;
    }
    if (X509_STORE_CTX_get_error_depth(store) > 0) return 1;
    const auto named = check_sip_domain(names_of(certificate), self.server_name_);
    if (named) return 1;
    self.refusal_ = named.error().cause;
    X509_STORE_CTX_set_error(store, X509_V_ERR_HOSTNAME_MISMATCH);
    return 0;
  }

  Result<> outcome(int result, const char* action) {
    const int error = SSL_get_error(ssl_.get(), result);
    if (error == SSL_ERROR_WANT_READ) return {};
    if (error == SSL_ERROR_ZERO_RETURN) return fail(Errc::Closed, "the peer closed the connection");
    if (refusal_.empty()) return tls_failure(action);
    ERR_clear_error();
    return fail(Errc::Tls, refusal_);
  }

  std::unique_ptr<SSL, decltype(&SSL_free)> ssl_;
  std::string server_name_;
  std::string refusal_;
  bool established_ = false;
};

class OpensslContext final : public TlsContext {
 public:
  OpensslContext(TlsRole role, TlsOptions options)
      : role_(role),
        options_(std::move(options)),
        context_(SSL_CTX_new(role == TlsRole::Client ? TLS_client_method() : TLS_server_method()),
                 SSL_CTX_free) {}

  Result<> load() {
    SSL_CTX* context = context_.get();
    if (!context) return tls_failure("cannot set up TLS");
    // TLS 1.2 is the oldest version that we speak (NET-1). A system that asks for more keeps its setting.
    if (SSL_CTX_get_min_proto_version(context) < TLS1_2_VERSION) {
      SSL_CTX_set_min_proto_version(context, TLS1_2_VERSION);
    }
    SSL_CTX_set_options(context, SSL_OP_NO_RENEGOTIATION | SSL_OP_NO_COMPRESSION);
    SSL_CTX_set_mode(context, SSL_MODE_RELEASE_BUFFERS);
    SSL_CTX_set_session_cache_mode(context, SSL_SESS_CACHE_OFF);
    SSL_CTX_set_default_passwd_cb(context, no_password);
    // A system may also have a folder of roots, from which OpenSSL reads only the one that it needs.
    if (role_ == TlsRole::Client && options_.ca_file.empty()) SSL_CTX_set_default_verify_dir(context);
    return load_identity();
  }

  Result<> add_root(const std::string& pem) override {
    ERR_clear_error();
    const std::unique_ptr<BIO, decltype(&BIO_free)> text(
        BIO_new_mem_buf(pem.data(), static_cast<int>(pem.size())), BIO_free);
    const std::unique_ptr<X509, decltype(&X509_free)> root(
        text ? PEM_read_bio_X509_AUX(text.get(), nullptr, no_password, nullptr) : nullptr, X509_free);
    if (root && X509_STORE_add_cert(SSL_CTX_get_cert_store(context_.get()), root.get()) == 1) return {};
    return tls_failure("a certificate is damaged");
  }

  Result<std::unique_ptr<TlsSession>> start(const std::string& server_name) override {
    auto session = std::make_unique<OpensslSession>(SSL_new(context_.get()), server_name);
    if (auto started = session->start(role_, options_.verify); !started) return fail(started.error());
    return session;
  }

 private:
  Result<> load_identity() {
    const std::string& chain = options_.certificate_file;
    if (chain.empty()) return {};
    if (!SSL_CTX_use_certificate_chain_file(context_.get(), chain.c_str())) {
      return tls_failure("cannot read the certificate in " + chain);
    }
    const std::string& key = options_.key_file.empty() ? chain : options_.key_file;
    if (!SSL_CTX_use_PrivateKey_file(context_.get(), key.c_str(), SSL_FILETYPE_PEM) ||
        !SSL_CTX_check_private_key(context_.get())) {
      return tls_failure("cannot use the key in " + key);
    }
    return {};
  }

  TlsRole role_;
  TlsOptions options_;
  std::unique_ptr<SSL_CTX, decltype(&SSL_CTX_free)> context_;
};

}  // namespace

Result<std::unique_ptr<TlsContext>> make_context(TlsRole role, const TlsOptions& options) {
  ERR_clear_error();
  auto context = std::make_unique<OpensslContext>(role, options);
  if (auto loaded = context->load(); !loaded) return fail(loaded.error());
  return context;
}

}  // namespace gm::openssl
