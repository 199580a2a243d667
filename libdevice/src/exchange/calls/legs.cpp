#include "exchange/calls/legs.hpp"

#include <utility>

namespace gm::device {

PortCallId Legs::add(PortId port, Connection& connection) {
  ++last_id_.value;
  legs_[last_id_] = {.port = port, .connection = &connection};
  return last_id_;
}

Leg* Legs::find(PortCallId id) {
  const auto found = legs_.find(id);
  return found == legs_.end() ? nullptr : &found->second;
}

const Leg* Legs::find(PortCallId id) const {
  const auto found = legs_.find(id);
  return found == legs_.end() ? nullptr : &found->second;
}

PortId Legs::port_of(PortCallId id) const {
  const Leg* const leg = find(id);
  return leg != nullptr ? leg->port : PortId{};
}

PortCall Legs::describe(PortCallId id) const {
  const Leg* const leg = find(id);
  if (leg == nullptr) return {.id = id, .status = {.state = tr114::CallState::Ended}};
  PortCall call = leg->connection->describe(id);
  call.id = id;
  call.port = leg->port;
  return call;
}

void Legs::report_offer(PortCallId id) {
  Leg* const leg = find(id);
  if (leg == nullptr || std::exchange(leg->reported, true)) return;
  tr114::CallStatus status = describe(id).status;
  status.state = tr114::CallState::Incoming;
  report(id, status);
  // The call was ringing before this port took it up, so no further event would say so.
  if (leg->published == tr114::CallState::Early) publish(id);
}

void Legs::publish(PortCallId id, const tr114::CallStatus& status) {
  Leg* const leg = find(id);
  if (leg == nullptr) return;
  leg->published = status.state;
  if (leg->reported) report(id, status);
  notify(id, StatusChanged{status});
  if (status.state != tr114::CallState::Ended) return;
  leave_conference(id);
  legs_.erase(id);
}

void Legs::end(PortCallId id, tr114::CallEnd end) {
  tr114::CallStatus status = describe(id).status;
  status.state = tr114::CallState::Ended;
  status.end = std::move(end);
  publish(id, status);
}

void Legs::report(PortCallId id, const tr114::CallStatus& status) {
  const Leg& leg = legs_.at(id);
  if (!leg.port_removed) reports_.add(&ReportHandlers::on_agent_call, {leg.port, status});
  PortCall call = describe(id);
  call.status = status;
  reports_.add_for_port(&ApplicationHandlers::on_call, &ExchangeHandlers::on_call, call);
}

void Legs::notify(Notice notice) {
  if (notice.port) notices_.push(std::move(notice));
}

void Legs::leave_conference(PortCallId id) {
  Leg* const leg = find(id);
  Leg* const partner = leg != nullptr ? find(std::exchange(leg->partner, {})) : nullptr;
  if (partner != nullptr) partner->partner = {};
}

void Legs::on_port_removed(PortId port) {
  for (auto& [id, leg] : legs_) leg.port_removed = leg.port_removed || leg.port == port;
}

}  // namespace gm::device
