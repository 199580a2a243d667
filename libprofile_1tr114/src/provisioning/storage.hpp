// What was written, as one value of the state store, so that a power cut leaves a batch whole.
#pragma once

#include "provisioning/values.hpp"

namespace gm::tr114::tr104 {

Result<> save(StateStore& store, DataModel model, const std::vector<Name>& names, const Written& written);
// A stored value that these names do not have, or cannot take, is left out and logged.
Written load(const StateStore& store, DataModel model, const std::vector<Name>& names, const Log& log);
// Leaves out the values that other firmware may not be able to follow, and that a line can work without.
// Nothing that guards the user goes: the transport, SRTP and the withheld number stay.
Written without_tuning(Written written);

}  // namespace gm::tr114::tr104
