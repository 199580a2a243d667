/// @file
/// An ISDN port on an S0 card of Linux's mISDN, in NT mode (target gm::device_misdn).
#pragma once

#include <memory>

#include "gm/device/card.hpp"
#include "gm/device/isdn_socket.hpp"

namespace gm::device {

struct MisdnOptions {
  int card = 0;  ///< The kernel's number for it, from 0 to 63.
  CardHandler on_card{};
  std::function<void(const TappedFrame&)> tap{};  ///< Sees each frame of the D channel.
};

/// It fails only for bad options: a card that is missing or busy is a CardEvent. `loop` and `engine` must
/// outlive the driver.
Result<std::unique_ptr<IsdnDriver>> open_misdn(EventLoop& loop, rtp::SoftwareEngine& engine,
                                               MisdnOptions options);

}  // namespace gm::device
