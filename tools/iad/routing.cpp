#include "routing.hpp"

#include <algorithm>

namespace gm::iad {

device::OutgoingDecision route(const device::OutgoingCall& call, const std::vector<OutgoingRule>& rules,
                               const Networks& networks, const PortIds& ports) {
  const auto is_caller = [&](int number) { return ports.at(number) == call.port; };
  for (const OutgoingRule& rule : rules) {
    if (!rule.destination.contains(call.destination)) continue;
    if (!rule.from_ports.empty() && std::ranges::none_of(rule.from_ports, is_caller)) continue;
    return rule.line ? device::OutgoingDecision::use(networks.line(*rule.line))
                     : device::OutgoingDecision::bar("an [[outgoing]] rule bars this call");
  }
  return device::OutgoingDecision::allow();
}

std::optional<device::IncomingDecision> screen(const device::Screening& screening,
                                               const std::vector<IncomingRule>& rules,
                                               const Networks& networks, const PortIds& ports) {
  const tr114::Identity& caller = screening.call.caller;
  for (const IncomingRule& rule : rules) {
    if (rule.withheld && caller.presentation == tr114::Presentation::Presented) continue;
    if (!rule.caller.contains(caller.number)) continue;
    if (rule.line && networks.line(*rule.line) != screening.line) continue;
    device::IncomingDecision decision = rule.decision;
    for (const int number : rule.ports_to_ring) decision.ports.push_back(ports.at(number));
    return decision;
  }
  return std::nullopt;
}

}  // namespace gm::iad
