// What the lines and their calls are doing, in TR-104's words.
#pragma once

#include "provisioning/names.hpp"
#include "provisioning/rollout.hpp"

namespace gm::tr114::tr104 {

// Returns nothing if the key is not that of a status parameter.
std::optional<std::string> status_text(const Agent& agent, const Rollout& rollout, const Key& key);

}  // namespace gm::tr114::tr104
