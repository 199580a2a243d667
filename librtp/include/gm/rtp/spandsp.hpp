/// @file
/// G.722, tone detection and concealment on spandsp (target gm::rtp_spandsp). spandsp is under the LGPL.
#pragma once

#include <memory>

#include "gm/rtp/dsp.hpp"

namespace gm::rtp {

/// For SoftwareEngineOptions::dsp.
std::unique_ptr<Dsp> make_spandsp();

}  // namespace gm::rtp
