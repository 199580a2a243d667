/// @file
/// The real platform on any event loop and any cryptographic library (target gm::platform_linux). It needs
/// c-ares and no Boost.
#pragma once

#include <memory>

#include "gm/platform/crypto.hpp"
#include "gm/platform/reactor.hpp"

namespace gm {

class LinuxPlatform final : public Platform {
 public:
  /// `reactor` outlives the platform. It is a PollReactor, or your own.
  static Result<std::unique_ptr<LinuxPlatform>> create(Reactor& reactor, std::unique_ptr<Crypto> crypto);
  ~LinuxPlatform() override;
  LinuxPlatform(const LinuxPlatform&) = delete;
  LinuxPlatform& operator=(const LinuxPlatform&) = delete;

  EventLoop& loop() override;
  Network& network() override;
  Random& random() override;
  Hashes& hashes() override;
  Log& log() override;
  Result<std::unique_ptr<Resolver>> make_resolver(std::span<const Endpoint> servers) override;
  Result<std::unique_ptr<Resolver>> open_resolver(const ResolverOptions& options) override;

  /// For SRTP on the same library.
  Crypto& crypto();
  /// `tap` sees each packet that this platform's sockets send or receive, DNS aside.
  void add_tap(PacketTap tap);

 private:
  struct State;
  explicit LinuxPlatform(std::unique_ptr<State> state);

  std::unique_ptr<State> state_;
};

}  // namespace gm
