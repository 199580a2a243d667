// gm-iad as a firmware would run it: on poll(), with Mbed TLS for TLS and SRTP.
#include "runtime.hpp"

#include <poll.h>

#include "gm/platform/linux.hpp"
#include "gm/rtp/builtin_srtp.hpp"

namespace gm::iad {
namespace {

class PollRuntime final : public Runtime {
 public:
  PollRuntime(std::unique_ptr<PollReactor> reactor, std::unique_ptr<LinuxPlatform> platform)
      : reactor_(std::move(reactor)), platform_(std::move(platform)) {}

  Platform& platform() override { return *platform_; }
  Result<std::unique_ptr<rtp::Srtp>> make_srtp() override {
    return rtp::make_builtin_srtp(platform_->crypto());
  }
  void add_tap(PacketTap tap) override { platform_->add_tap(std::move(tap)); }
  void run() override {
    pollfd work{reactor_->descriptor(), POLLIN, 0};
    while (!stopped_) {
      if (::poll(&work, 1, -1) > 0) reactor_->dispatch();
    }
  }
  void stop() override { stopped_ = true; }

 private:
  std::unique_ptr<PollReactor> reactor_;
  std::unique_ptr<LinuxPlatform> platform_;
  bool stopped_ = false;
};

}  // namespace

Result<std::unique_ptr<Runtime>> make_runtime() {
  auto reactor = PollReactor::create();
  if (!reactor) return fail(reactor.error());
  auto platform = LinuxPlatform::create(**reactor, make_mbedtls_crypto());
  if (!platform) return fail(platform.error());
  return std::make_unique<PollRuntime>(std::move(*reactor), std::move(*platform));
}

}  // namespace gm::iad
