// The event loop and the cryptographic library that gm-iad runs on.
#pragma once

#include "gm/platform/platform.hpp"
#include "gm/rtp/srtp.hpp"

namespace gm::iad {

class Runtime {
 public:
  virtual ~Runtime() = default;

  virtual Platform& platform() = 0;
  /// Null in a build without SRTP.
  virtual Result<std::unique_ptr<rtp::Srtp>> make_srtp() = 0;
  virtual void add_tap(PacketTap tap) = 0;
  virtual void run() = 0;
  virtual void stop() = 0;
};

/// The installed program has Asio's, from asio/runtime.cpp. The lab links a second one with another.
Result<std::unique_ptr<Runtime>> make_runtime();

}  // namespace gm::iad
