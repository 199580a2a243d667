// The payload types that a stream takes in although offer and answer have not agreed on them.
#pragma once

#include "negotiation/exchange.hpp"

namespace gm::sdp::detail {

/// Fills in `also_received` of an audio stream whose codecs are settled. `ours` and `theirs` are what the two
/// descriptions list, and `earlier` is the stream of the last exchange, or null.
void list_also_received(const Settings& settings, std::span<const LocalFormat> ours, const Media& theirs,
                        const Stream* earlier, Stream& stream);

}  // namespace gm::sdp::detail
