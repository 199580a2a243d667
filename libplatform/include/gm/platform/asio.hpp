/// @file
/// The real platform on Boost.Asio (target gm::platform_asio). linux.hpp has the same for other loops.
#pragma once

#include <memory>

#include "gm/platform/crypto.hpp"

namespace boost::asio {
class io_context;  // NOLINT(readability-identifier-naming): Boost's name
}

namespace gm {

class AsioPlatform final : public Platform {
 public:
  /// With an io_context of its own: call run().
  AsioPlatform();
  /// On the vendor's io_context, which one thread runs and which outlives this object.
  explicit AsioPlatform(boost::asio::io_context& context);
  /// The same two with another library than the default, which is OpenSSL if the build has it.
  explicit AsioPlatform(std::unique_ptr<Crypto> crypto);
  AsioPlatform(boost::asio::io_context& context, std::unique_ptr<Crypto> crypto);
  ~AsioPlatform() override;
  AsioPlatform(const AsioPlatform&) = delete;
  AsioPlatform& operator=(const AsioPlatform&) = delete;

  EventLoop& loop() override;
  Network& network() override;
  Random& random() override;
  Hashes& hashes() override;
  Log& log() override;
  Result<std::unique_ptr<Resolver>> make_resolver(std::span<const Endpoint> servers) override;
  Result<std::unique_ptr<Resolver>> open_resolver(const ResolverOptions& options) override;

  /// Runs the loop until stop(). Neither this nor run_until() may be called from a handler.
  void run();
  /// Runs handler by handler until `done`, or for `limit`. Returns whether it is done.
  bool run_until(const std::function<bool()>& done, Duration limit);
  void stop();

  /// For SRTP on the same library.
  Crypto& crypto();
  /// `tap` sees each packet that this platform's sockets send or receive, DNS aside.
  void add_tap(PacketTap tap);

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace gm
