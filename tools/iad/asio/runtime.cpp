#include "runtime.hpp"

#include "gm/platform/asio.hpp"
#include "gm/platform/build_info.hpp"

namespace gm::iad {
namespace {

class AsioRuntime final : public Runtime {
 public:
  Platform& platform() override { return platform_; }
  Result<std::unique_ptr<rtp::Srtp>> make_srtp() override {
#if GM_WITH_SRTP
    return rtp::make_libsrtp();
#else
    return std::unique_ptr<rtp::Srtp>();
#endif
  }
  void add_tap(PacketTap tap) override { platform_.add_tap(std::move(tap)); }
  void run() override { platform_.run(); }
  void stop() override { platform_.stop(); }

 private:
  AsioPlatform platform_;
};

}  // namespace

Result<std::unique_ptr<Runtime>> make_runtime() {
  return std::make_unique<AsioRuntime>();
}

}  // namespace gm::iad
