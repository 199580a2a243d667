// What all parts of one software engine share.
#pragma once

#include "engine/notifier.hpp"
#include "gm/rtp/software_engine.hpp"

namespace gm::rtp::detail {

struct Context {
  Platform& platform;
  Dsp& dsp;
  Srtp* srtp;
  JitterOptions jitter;
  Notifier notifier;
  EchoCancellerFactory make_echo_canceller{};
};

}  // namespace gm::rtp::detail
