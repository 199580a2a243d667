// The carriers' service codes (SVC-1).
#pragma once

#include "gm/tr114/services.hpp"

namespace gm::tr114 {

std::vector<ServiceCode> telekom_codes();
std::vector<ServiceCode> netcologne_codes();

// The row that these keys are a whole code of, or null.
const ServiceCode* find_code(const ServiceRules& rules, std::string_view keys);

// The code for the device itself that these keys begin, or null. The keys may be unfinished, as `*43` is, or
// fit none of the code's forms, as `*43*1#` does. They may follow a privacy prefix (SVC-2).
const ServiceCode* find_device_code(const Profile& profile, std::string_view keys);

}  // namespace gm::tr114
