/// @file
/// Everything that protocol code needs from outside. asio.hpp has the real implementation and simulation.hpp
/// the one in virtual time; a vendor with another event loop writes a third.
#pragma once

#include <functional>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "gm/platform/dns.hpp"
#include "gm/platform/loop.hpp"
#include "gm/platform/network.hpp"

namespace gm {

/// Random numbers. On a real platform they are fit for keys.
class Random {
 public:
  virtual ~Random() = default;
  virtual void fill(std::span<std::uint8_t> out) = 0;

  std::uint64_t next();
  /// Uniform in [0, bound); zero if `bound` is.
  std::uint64_t below(std::uint64_t bound);
  /// Uniform in [low, high].
  Duration between(Duration low, Duration high);
  /// `length` lower-case letters and digits, five bits each: for tags, branches and Call-IDs.
  std::string token(std::size_t length);
};

enum class HashAlgorithm : std::uint8_t { Md5, Sha1, Sha256, Sha512T256 };

class Hashes {
 public:
  virtual ~Hashes() = default;
  /// Errc::Unsupported if the system has the algorithm switched off.
  virtual Result<std::vector<std::uint8_t>> hash(HashAlgorithm algorithm, Bytes data) = 0;
  virtual Result<std::vector<std::uint8_t>> hmac(HashAlgorithm algorithm, Bytes key, Bytes data) = 0;
};

enum class LogLevel : std::uint8_t { Debug, Info, Warning, Error };

/// Lines for a person. Silent until it has a sink. Passwords, PINs and keys are never written to it.
class Log {
 public:
  using Sink = std::function<void(LogLevel level, std::string_view component, std::string_view text)>;

  void set_sink(Sink sink, LogLevel least = LogLevel::Info);
  bool enabled(LogLevel level) const { return sink_ && level >= least_; }
  /// Control characters reach the sink as '?', so that a peer's text cannot forge a line.
  void write(LogLevel level, std::string_view component, std::string_view text) const;

 private:
  Sink sink_;
  LogLevel least_ = LogLevel::Info;
};

struct ResolverOptions {
  std::vector<Endpoint> servers{};   ///< None means the system's.
  std::optional<IpAddress> local{};  ///< Queries to servers of its family leave from this address.
  Egress egress{};
};

/// It must outlive everything that was made from it.
class Platform {
 public:
  virtual ~Platform() = default;
  virtual EventLoop& loop() = 0;
  virtual Network& network() = 0;
  virtual Random& random() = 0;
  virtual Hashes& hashes() = 0;
  virtual Log& log() = 0;
  /// With no `servers`, it uses the system's.
  virtual Result<std::unique_ptr<Resolver>> make_resolver(std::span<const Endpoint> servers) = 0;
  /// The same, for queries that must leave as the signalling does (NET-10).
  virtual Result<std::unique_ptr<Resolver>> open_resolver(const ResolverOptions& options) {
    return make_resolver(options.servers);
  }
};

}  // namespace gm
