/// @file
/// The parts of an AsioPlatform.
#pragma once

#include "gm/platform/asio.hpp"
#include "gm/platform/linux.hpp"

namespace gm {

struct AsioPlatform::State {
  /// Without `crypto`, it takes the default.
  State(std::unique_ptr<MainLoop> on, std::unique_ptr<Crypto> crypto);

  std::unique_ptr<MainLoop> reactor;
  std::unique_ptr<LinuxPlatform> platform;
};

namespace native {

/// A reactor on an io_context of its own.
std::unique_ptr<MainLoop> make_own_reactor();

}  // namespace native
}  // namespace gm
