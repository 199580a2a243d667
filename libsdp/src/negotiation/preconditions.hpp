// The status tables of RFC 3312, as RFC 4032 updates them.
#pragma once

#include "gm/sdp/writer.hpp"
#include "negotiation/exchange.hpp"

namespace gm::sdp::detail {

/// The preconditions of a new offer. `moved` says that our address or port has changed.
Preconditions offer_preconditions(const Settings& settings, const Slot* before, bool moved);
Outcome<Preconditions> answer_preconditions(const Settings& settings, const Media& offer);
void apply_answered_preconditions(Preconditions& ours, const Media& answer);

bool in_use(const Preconditions& preconditions);
bool are_met(const Preconditions& preconditions, bool reserved);
bool must_confirm(const Preconditions& preconditions, bool reserved);

void write_preconditions(Writer& writer, const Preconditions& preconditions);
/// The lines that say which preconditions of `offer` we do not know (RFC 3312 9).
void write_unknown_preconditions(Writer& writer, const Media& offer);

}  // namespace gm::sdp::detail
