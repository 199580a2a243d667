/// @file
/// What the real platform asks of a cryptographic library: random numbers, hashes, AES and TLS.
#pragma once

#include <array>
#include <memory>
#include <string>

#include "gm/platform/platform.hpp"

namespace gm {

/// One TLS connection, as a filter on bytes. It touches no socket.
class TlsSession {
 public:
  virtual ~TlsSession() = default;
  /// Takes bytes from the peer, which may be none, and appends what they decrypt to. What came before an
  /// error is appended too. The first call starts the handshake.
  virtual Result<> receive(Bytes cipher, std::string& plain) = 0;
  virtual bool established() const = 0;
  /// Encrypts bytes for the peer. The session must be established.
  virtual Result<> send(Bytes plain) = 0;
  /// Makes the close_notify alert.
  virtual void close() = 0;
  /// Appends the bytes that the calls above have made for the peer.
  virtual void take_output(std::string& cipher) = 0;
};

enum class TlsRole : std::uint8_t { Client, Server };

/// Certificates and settings that sessions share. It outlives them.
class TlsContext {
 public:
  virtual ~TlsContext() = default;
  /// Trusts one certificate, given as PEM. The platform reads the roots, one in each turn of the loop, and
  /// starts no handshake before the last.
  virtual Result<> add_root(const std::string& pem) = 0;
  /// A client that verifies checks the certificate with check_sip_domain(). A server passes no name.
  virtual Result<std::unique_ptr<TlsSession>> start(const std::string& server_name) = 0;
};

/// AES in counter mode under one key, as SRTP uses it.
class AesCounter {
 public:
  using Block = std::array<std::uint8_t, 16>;
  virtual ~AesCounter() = default;
  /// XORs `data` with the key stream that starts at `counter`. False if the library fails.
  virtual bool apply(const Block& counter, std::span<std::uint8_t> data) = 0;
};

/// HMAC-SHA-1 under one key, as SRTP uses it.
class HmacSha1 {
 public:
  using Tag = std::array<std::uint8_t, 20>;
  virtual ~HmacSha1() = default;
  /// The tag of `first` followed by `second`. Nothing if the library fails.
  virtual std::optional<Tag> sign(Bytes first, Bytes second) = 0;
};

/// It outlives everything that was made from it.
class Crypto {
 public:
  virtual ~Crypto() = default;
  virtual Random& random() = 0;
  virtual Hashes& hashes() = 0;
  /// The key has 16 or 32 bytes.
  virtual Result<std::unique_ptr<AesCounter>> make_aes_counter(Bytes key) = 0;
  virtual Result<std::unique_ptr<HmacSha1>> make_hmac_sha1(Bytes key) = 0;

  virtual bool has_tls() const { return false; }
  /// Reads our own certificate and key, if `options` name them, and no roots.
  virtual Result<std::unique_ptr<TlsContext>> make_tls_context(TlsRole /*role*/,
                                                               const TlsOptions& /*options*/) {
    return fail(Errc::Unsupported, "gmstack was built without TLS (GM_WITH_TLS=OFF)");
  }
  /// The PEM file with the system's trusted roots, which need not exist.
  virtual std::string system_roots_file() const { return "/etc/ssl/certs/ca-certificates.crt"; }
};

/// On OpenSSL 3. It is in the target gm::crypto_openssl.
std::unique_ptr<Crypto> make_openssl_crypto();

/// On Mbed TLS 2.28, 3.6 or 4, which has no SHA-512/256. It is in the target gm::crypto_mbedtls.
std::unique_ptr<Crypto> make_mbedtls_crypto();

}  // namespace gm
