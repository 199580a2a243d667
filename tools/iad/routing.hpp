// The configuration's rules for calls, as the exchange's policy. The first rule that matches decides.
#pragma once

#include "networks.hpp"

namespace gm::iad {

/// The exchange's id of each port, by the port's number in the configuration.
using PortIds = std::map<int, device::PortId>;

device::OutgoingDecision route(const device::OutgoingCall& call, const std::vector<OutgoingRule>& rules,
                               const Networks& networks, const PortIds& ports);

/// None if no rule matches.
std::optional<device::IncomingDecision> screen(const device::Screening& screening,
                                               const std::vector<IncomingRule>& rules,
                                               const Networks& networks, const PortIds& ports);

}  // namespace gm::iad
