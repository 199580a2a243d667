/// @file
/// TLS as a filter on bytes. It touches no socket, so OpenSSL can raise no SIGPIPE.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "gm/platform/network.hpp"

namespace gm::native {

class TlsSession {
 public:
  virtual ~TlsSession() = default;
  /// Reads one of the trusted roots that its context still lacks. The handshake waits until this gives true.
  virtual Result<bool> read_next_root() = 0;
  /// Takes bytes from the peer, which may be none, and appends what they decrypt to. What came before an
  /// error is appended too.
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

/// Certificates and settings, shared by sessions. A session keeps its context alive.
class TlsContext {
 public:
  static Result<std::shared_ptr<TlsContext>> make(TlsRole role, const TlsOptions& options);
  virtual ~TlsContext() = default;
  /// A server passes no name.
  virtual Result<std::unique_ptr<TlsSession>> start(std::string_view server_name) = 0;
  /// Whether `options` differ from its own in nothing but the server's name.
  virtual bool was_made_for(const TlsOptions& options) const = 0;
  /// Whether one of its files has changed since it was read, or could not be read to its end.
  virtual bool is_outdated() const = 0;
};

/// Keeps the contexts of the latest connections, so that a reconnect reads no file unless it has changed.
class TlsClientContexts {
 public:
  Result<std::unique_ptr<TlsSession>> start(const TlsOptions& options);

 private:
  std::vector<std::shared_ptr<TlsContext>> contexts_;
};

}  // namespace gm::native
