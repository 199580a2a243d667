// A channel's echo canceller, and the earpiece's frames that are still on their way through the driver.
#pragma once

#include <vector>

#include "audio/frame.hpp"
#include "gm/rtp/software_engine.hpp"

namespace gm::rtp::detail {

class EchoControl {
 public:
  EchoControl(const EchoCancellerFactory& make, Duration driver_delay);

  /// For each frame, also while nothing is cancelled.
  void note_played(const Frame& earpiece);
  void cancel(Frame& microphone);

 private:
  const EchoCancellerFactory& make_;
  std::vector<Frame> played_;  ///< A ring. The frame at `oldest_` is reaching the line now.
  std::size_t oldest_ = 0;
  std::unique_ptr<EchoCanceller> canceller_;
  std::optional<SampleRate> rate_;  ///< For which the canceller was made.
};

}  // namespace gm::rtp::detail
