// Offer and answer for crypto attributes (RFC 4568 5 and 7).
#pragma once

#include "negotiation/exchange.hpp"

namespace gm::sdp::detail {

/// Whether our address or port for that type differs from the committed exchange's.
bool has_moved(const Context& context, MediaType type);

/// One attribute for each suite; or with `keep_list`, for those that our last description had.
std::vector<LocalKey> offer_keys(const Context& context, MediaType type, bool keep_list);
/// Chooses among the offered attributes, and puts ours into `slot`.
Outcome<SrtpKeys> answer_keys(const Context& context, const Media& offer, Slot& slot);
Outcome<SrtpKeys> apply_answered_keys(const Capabilities& capabilities, Slot& offer, const Media& answer);

}  // namespace gm::sdp::detail
