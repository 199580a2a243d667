/// @file
/// An echo canceller on speexdsp (target gm::rtp_speexdsp).
#pragma once

#include <memory>

#include "gm/rtp/dsp.hpp"

namespace gm::rtp {

/// For SoftwareEngineOptions::make_echo_canceller. It cancels a line echo of up to 32 ms, and suppresses what
/// is left of it while only the far end speaks. It adds no delay.
std::unique_ptr<EchoCanceller> make_speexdsp_echo_canceller(SampleRate rate);

}  // namespace gm::rtp
