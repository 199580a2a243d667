/// @file
/// TLS as a filter on bytes. It touches no socket, so OpenSSL can raise no SIGPIPE.
#pragma once

#include <memory>
#include <string>

#include "gm/platform/network.hpp"

namespace gm::native {

class TlsSession {
 public:
  virtual ~TlsSession() = default;
  /// Takes bytes from the peer, which may be none, and appends what they decrypt to. What came before an
  /// error is appended too.
  virtual Result<> receive(Bytes cipher, std::string& plain) = 0;
  virtual bool established() const = 0;
  /// Only once established.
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
  /// Returns `candidate` if that was made for the same role and files.
  static Result<std::shared_ptr<TlsContext>> make(TlsRole role, const TlsOptions& options,
                                                  std::shared_ptr<TlsContext> candidate = {});
  virtual ~TlsContext() = default;
  /// A server passes no name.
  virtual Result<std::unique_ptr<TlsSession>> start(std::string_view server_name) = 0;
};

}  // namespace gm::native
