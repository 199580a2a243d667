#include "exchange/calls/members.hpp"

#include <utility>

namespace gm::device {

PortCallId Members::add(PortId port, Connection& connection) {
  ++last_id_.value;
  members_[last_id_] = {.port = port, .connection = &connection};
  return last_id_;
}

Member* Members::find(PortCallId id) {
  const auto found = members_.find(id);
  return found == members_.end() ? nullptr : &found->second;
}

const Member* Members::find(PortCallId id) const {
  const auto found = members_.find(id);
  return found == members_.end() ? nullptr : &found->second;
}

PortId Members::port_of(PortCallId id) const {
  const Member* const member = find(id);
  return member != nullptr ? member->port : PortId{};
}

PortCall Members::describe(PortCallId id) const {
  const Member* const member = find(id);
  if (member == nullptr) return {.id = id, .status = {.state = tr114::CallState::Ended}};
  PortCall call = member->connection->describe(id);
  call.id = id;
  call.port = member->port;
  return call;
}

void Members::report_offer(PortCallId id) {
  Member* const member = find(id);
  if (member == nullptr || std::exchange(member->reported, true)) return;
  tr114::CallStatus status = describe(id).status;
  status.state = tr114::CallState::Incoming;
  report(id, status);
  // The call was ringing before this port took it up, so no further event would say so.
  if (member->published == tr114::CallState::Early) publish(id);
}

void Members::publish(PortCallId id, const tr114::CallStatus& status) {
  Member* const member = find(id);
  if (member == nullptr) return;
  member->published = status.state;
  if (member->reported) report(id, status);
  notify(id, StatusChanged{status});
  if (status.state != tr114::CallState::Ended) return;
  leave_conference(id);
  members_.erase(id);
}

void Members::end(PortCallId id, tr114::CallEnd end) {
  tr114::CallStatus status = describe(id).status;
  status.state = tr114::CallState::Ended;
  status.end = std::move(end);
  publish(id, status);
}

void Members::report(PortCallId id, const tr114::CallStatus& status) {
  const Member& member = members_.at(id);
  if (!member.port_removed) reports_.add(&ReportHandlers::on_agent_call, {member.port, status});
  PortCall call = describe(id);
  call.status = status;
  reports_.add_for_port(&ApplicationHandlers::on_call, &ExchangeHandlers::on_call, call);
}

void Members::notify(Notice notice) {
  if (notice.port) notices_.push(std::move(notice));
}

void Members::leave_conference(PortCallId id) {
  Member* const member = find(id);
  Member* const partner = member != nullptr ? find(std::exchange(member->partner, {})) : nullptr;
  if (partner != nullptr) partner->partner = {};
}

void Members::on_port_removed(PortId port) {
  for (auto& [id, member] : members_) member.port_removed = member.port_removed || member.port == port;
}

}  // namespace gm::device
