// G.722 on spandsp, with a decoder that does not overshoot after lost packets.
#pragma once

#include <memory>

#include "gm/rtp/dsp.hpp"

namespace gm::rtp::detail {

std::unique_ptr<G722Codec> make_spandsp_g722();

}  // namespace gm::rtp::detail
