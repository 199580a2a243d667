// The carriers' service codes (SVC-1).
#pragma once

#include "gm/tr114/services.hpp"

namespace gm::tr114 {

std::vector<ServiceCode> telekom_codes();
std::vector<ServiceCode> netcologne_codes();

// The row that these keys are a whole code of, or null.
const ServiceCode* find_code(const ServiceRules& rules, std::string_view keys);

}  // namespace gm::tr114
