// The fields of each event, as docs/gm-iad.md lists them.
#pragma once

#include "gm/device/card.hpp"
#include "gm/device/exchange.hpp"
#include "output.hpp"

namespace gm::iad {

Fields registration_fields(const tr114::RegistrationEvent& event);
Fields ring_fields(const device::PortRingEvent& event);
Fields screening_fields(const device::Screening& screening);
Fields call_fields(std::int64_t id, const device::PortCall& call);
Fields record_fields(const device::CallRecord& record);
/// Prints the `card` events of that port.
device::CardHandler card_printer(const Output& output, int port);

}  // namespace gm::iad
