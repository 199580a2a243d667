/// @file
/// An S0 bus with no hardware behind it (target gm::device_isdn): terminals are programs that connect to a
/// Unix socket of type SOCK_SEQPACKET. Layer 1 is active while one is connected.
///
/// The first octet of each packet names the channel: 0 for D, 1 and 2 for B1 and B2. A frame without its
/// check sequence follows, or octets of the B channel. Every terminal gets all that the port sends: 80 octets
/// each 10 ms of a B channel that is in use. It may send up to one second ahead.
#pragma once

#include <functional>
#include <memory>
#include <string>

#include "gm/device/isdn_driver.hpp"
#include "gm/rtp/software_engine.hpp"

namespace gm::device {

struct TappedFrame {
  Bytes octets{};  ///< Valid during the call. They may hold a PIN.
  bool from_terminal = false;
};

struct IsdnSocketOptions {
  /// Only its owner may connect. A socket that nobody listens on is replaced, and any other file is an error.
  std::string path{};
  std::function<void(const TappedFrame&)> tap{};  ///< Sees each frame of the D channel.
};

/// `loop` and `engine` must outlive the driver, which removes the socket when it is destroyed.
Result<std::unique_ptr<IsdnDriver>> open_isdn_socket(EventLoop& loop, rtp::SoftwareEngine& engine,
                                                     IsdnSocketOptions options);

}  // namespace gm::device
