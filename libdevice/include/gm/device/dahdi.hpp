/// @file
/// An analogue port on an FXS channel of Linux's DAHDI (target gm::device_dahdi).
#pragma once

#include <chrono>
#include <memory>

#include "gm/device/card.hpp"
#include "gm/device/pots_driver.hpp"
#include "gm/rtp/software_engine.hpp"

namespace gm::device {

struct DahdiOptions {
  int channel = 1;  ///< As in /etc/dahdi/system.conf, where it has `fxols` or `fxoks`.
  /// A longer break of the loop hangs up. DAHDI takes one of up to 200 ms for a dial pulse.
  std::chrono::milliseconds longest_flash{400};
  CardHandler on_card{};
};

/// It fails only for bad options: a channel that is missing or busy is a CardEvent. `loop` and `engine` must
/// outlive the driver.
Result<std::unique_ptr<PotsDriver>> open_dahdi(EventLoop& loop, rtp::SoftwareEngine& engine,
                                               DahdiOptions options);

}  // namespace gm::device
