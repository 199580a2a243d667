/// @file
/// The device's `+sip.instance` (RFC 5626 4.1). It survives restarts, or bindings would pile up.
#pragma once

#include <string>

#include "gm/platform/platform.hpp"
#include "gm/platform/state_store.hpp"

namespace gm::tr114 {

/// `urn:uuid:...` from the store's key `sip.instance`, made and stored if it is missing or damaged. A store
/// that cannot be written is logged, and does not keep the device from registering.
std::string load_instance_id(StateStore& store, Random& random, const Log& log);

}  // namespace gm::tr114
