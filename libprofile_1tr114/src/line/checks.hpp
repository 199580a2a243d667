/// @file
/// Refuses a configuration that cannot work, before anything is sent.
#pragma once

#include "gm/tr114/line.hpp"

namespace gm::tr114 {

/// Refuses times that are out of range. One of zero could make the device flood its proxy.
Result<> check_rules(const RegistrationRules& rules);

}  // namespace gm::tr114
