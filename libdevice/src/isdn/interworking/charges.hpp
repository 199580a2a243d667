// Advice of charge as the currency operations of EN 300 182.
#pragma once

#include "gm/tr114/services.hpp"
#include "isdn/codec/rose.hpp"

namespace gm::device::isdn {

/// The contents of a Facility element. An amount that DSS1 cannot express is sent as "not available".
Octets write_charge(std::int32_t invoke_id, const tr114::ChargeEvent& charge);

}  // namespace gm::device::isdn
