/// @file
/// What the drivers for Linux's line cards have in common.
#pragma once

#include <functional>
#include <string>

namespace gm::device {

/// The card has become usable, or is not. Its driver tries an unusable one again every 2 s, and reports only
/// what has changed.
struct CardEvent {
  bool up = false;
  std::string cause{};  ///< Why it is not, in words.
};

/// It is called from the loop, and must not destroy the driver.
using CardHandler = std::function<void(const CardEvent&)>;

}  // namespace gm::device
