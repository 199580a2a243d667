#include "exchange/calls/connections.hpp"

#include <algorithm>

namespace gm::device {

OutsideCall& Connections::add_outside() {
  drop_finished();
  return outside_.emplace_back(loop_, members_, log_, reports_);
}

InternalCall& Connections::add_internal() {
  drop_finished();
  return internal_.emplace_back(loop_, members_, log_, directory_);
}

void Connections::drop_finished() {
  std::erase_if(outside_, [](const OutsideCall& call) { return call.is_finished(); });
  std::erase_if(internal_, [](const InternalCall& call) { return call.is_finished(); });
}

OutsideCall* Connections::find_outside(AgentCall call) {
  const auto found =
      std::ranges::find_if(outside_, [&](const OutsideCall& one) { return one.concerns(call); });
  return found == outside_.end() ? nullptr : &*found;
}

OutsideCall* Connections::find_outside(PortCallId owner) {
  const auto found =
      std::ranges::find_if(outside_, [&](const OutsideCall& one) { return one.owner() == owner; });
  return found == outside_.end() ? nullptr : &*found;
}

InternalCall* Connections::find_internal(PortCallId member) {
  const auto found =
      std::ranges::find_if(internal_, [&](const InternalCall& one) { return one.has_member(member); });
  return found == internal_.end() ? nullptr : &*found;
}

Connection* Connections::longest_ringing(PortId port) {
  Connection* longest = nullptr;
  const auto consider = [&](Connection& call) {
    if (call.ringing_since() && (longest == nullptr || call.ringing_since() < longest->ringing_since()))
      longest = &call;
  };
  for (OutsideCall& call : outside_) consider(call);
  for (InternalCall& call : internal_) {
    if (call.calling_port() != port) consider(call);
  }
  return longest;
}

AgentCall Connections::least_important_call(const tr114::UserAgent& except) const {
  AgentCall least;
  int least_importance = 3;
  for (const OutsideCall& outside : outside_) {
    const AgentCall call = outside.agent_call();
    const auto status = call.agent->call_status(call.id);
    if (call.agent == &except || !status || status->emergency || !call.agent->media_session(call.id))
      continue;
    const int importance = status->state == tr114::CallState::Active ? 2 : is_answered(*status) ? 1 : 0;
    if (importance >= least_importance) continue;
    least = call;
    least_importance = importance;
  }
  return least;
}

void Connections::abandon(const tr114::UserAgent& agent) {
  const auto is_its = [&](const OutsideCall& call) { return call.line().agent == &agent; };
  for (OutsideCall& call : outside_) {
    if (is_its(call)) call.abandon();
  }
  std::erase_if(outside_, is_its);
}

}  // namespace gm::device
