#include "asio/platform.hpp"

#include <cstdio>
#include <cstdlib>

#include "gm/platform/build_info.hpp"

namespace gm {
namespace {

std::unique_ptr<Crypto> default_crypto() {
#if GM_WITH_OPENSSL
  return make_openssl_crypto();
#else
  return make_mbedtls_crypto();
#endif
}

}  // namespace

AsioPlatform::State::State(std::unique_ptr<MainLoop> on, std::unique_ptr<Crypto> crypto)
    : reactor(std::move(on)) {
  auto made = LinuxPlatform::create(*reactor, crypto ? std::move(crypto) : default_crypto());
  // The system has refused a descriptor at the very start, and a constructor cannot return an error.
  if (!made) {
    std::fprintf(stderr, "gmstack: the event loop cannot work: %s\n", made.error().cause.c_str());
    std::abort();
  }
  platform = std::move(*made);
}

AsioPlatform::AsioPlatform() : AsioPlatform(nullptr) {}
AsioPlatform::AsioPlatform(std::unique_ptr<Crypto> crypto)
    : state_(std::make_unique<State>(native::make_own_reactor(), std::move(crypto))) {}
AsioPlatform::~AsioPlatform() = default;

EventLoop& AsioPlatform::loop() {
  return state_->platform->loop();
}
Network& AsioPlatform::network() {
  return state_->platform->network();
}
Random& AsioPlatform::random() {
  return state_->platform->random();
}
Hashes& AsioPlatform::hashes() {
  return state_->platform->hashes();
}
Log& AsioPlatform::log() {
  return state_->platform->log();
}
Crypto& AsioPlatform::crypto() {
  return state_->platform->crypto();
}
Result<std::unique_ptr<Resolver>> AsioPlatform::make_resolver(std::span<const Endpoint> servers) {
  return state_->platform->make_resolver(servers);
}
Result<std::unique_ptr<Resolver>> AsioPlatform::open_resolver(const ResolverOptions& options) {
  return state_->platform->open_resolver(options);
}
void AsioPlatform::add_tap(PacketTap tap) {
  state_->platform->add_tap(std::move(tap));
}

void AsioPlatform::run() {
  state_->reactor->run();
}
bool AsioPlatform::run_until(const std::function<bool()>& done, Duration limit) {
  return state_->reactor->run_until(done, limit);
}

// The io_context itself is not stopped: it may be the vendor's.
void AsioPlatform::stop() {
  state_->reactor->stop();
}

}  // namespace gm
