/// @file
/// TLS contexts with their roots, kept from one connection to the next.
#pragma once

#include <array>
#include <vector>

#include "native/root_reader.hpp"

namespace gm::native {

/// A context, and the reading of its trusted roots. Each stream that uses it keeps it alive.
class SharedTlsContext {
 public:
  static Result<std::shared_ptr<SharedTlsContext>> make(Crypto& crypto, TlsRole role,
                                                        const TlsOptions& options);
  SharedTlsContext(std::unique_ptr<TlsContext> context, TlsOptions options, std::string roots_file);

  Result<std::unique_ptr<TlsSession>> start(std::string_view server_name);
  /// A handshake waits until this gives true.
  Result<bool> read_next_root() { return roots_.read_next(); }
  /// Whether `options` differ from its own in nothing but the server's name.
  bool was_made_for(const TlsOptions& options) const;
  /// Whether one of its files has changed since it was read, or could not be read to its end.
  bool is_outdated() const { return roots_.has_failed() || versions_read_ != file_versions(); }

 private:
  /// Enough of stat's answer to tell that a file was replaced or rewritten.
  using FileVersion = std::array<std::int64_t, 5>;

  std::array<FileVersion, 3> file_versions() const;

  std::unique_ptr<TlsContext> context_;
  TlsOptions options_;
  std::string roots_file_;  ///< Empty if it checks no certificates.
  std::array<FileVersion, 3> versions_read_;
  RootReader roots_;
};

/// The TLS of one stream. A stream without TLS has neither part.
struct StreamTls {
  std::shared_ptr<SharedTlsContext> context;
  std::unique_ptr<TlsSession> session;
};

/// Keeps the contexts of the latest connections, so that a reconnect reads no file unless it has changed.
class TlsClients {
 public:
  Result<StreamTls> start(Crypto& crypto, const TlsOptions& options);

 private:
  std::vector<std::shared_ptr<SharedTlsContext>> contexts_;
};

}  // namespace gm::native
