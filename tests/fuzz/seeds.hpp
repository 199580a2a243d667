// The project's own messages, as the stuff of seeds.
#pragma once

#include "fuzz.hpp"

namespace gm::fuzz {

/// The agent's scripts in tests/fuzz/scripts.
Inputs scripts();
/// The sample messages, and one of each kind that the scripts put on the wire.
Inputs messages();
/// The body parts of these whose subtype ends so.
Inputs bodies(std::string_view subtype_end);

}  // namespace gm::fuzz
