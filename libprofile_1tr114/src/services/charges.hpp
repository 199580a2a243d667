// Advice of charge (SVC-9). The schema, 3GPP TS 24.647's, is known second-hand.
#pragma once

#include "gm/tr114/services.hpp"

namespace gm::tr114 {

inline constexpr std::string_view charges_type = "application/vnd.etsi.aoc+xml";

// One event for each of aoc-s, aoc-d and aoc-e in the document.
Result<std::vector<ChargeEvent>> read_charges(CallId call, std::string_view document);

}  // namespace gm::tr114
