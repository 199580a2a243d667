#include "exchange/services/line_room.hpp"

#include <algorithm>

namespace gm::device {
namespace {

bool takes_room(const tr114::CallStatus& status) {
  using tr114::CallState;
  return status.state == CallState::Active ||
         (status.outgoing && (status.state == CallState::Calling || status.state == CallState::Early));
}

/// The terminals that hold a call on the line, and have no active one there to give up for it.
std::vector<PortUser> holders_on(const Members& members, Line line) {
  std::vector<PortUser> holding;
  std::vector<PortUser> active;
  for (const auto& [id, member] : members.all()) {
    if (!member.terminal) continue;
    const PortCall call = members.describe(id);
    const PortUser user{member.port, member.terminal};
    if (call.line != line) continue;
    if (takes_room(call.status)) active.push_back(user);
    if (call.status.state == tr114::CallState::Held && std::ranges::count(holding, user) == 0)
      holding.push_back(user);
  }
  std::erase_if(holding, [&](const PortUser& user) { return std::ranges::count(active, user) > 0; });
  return holding;
}

}  // namespace

Result<> check_room(const Members& members, Line line, const PortUser& user) {
  if (!line) return {};
  const std::size_t most = line.agent->config().profile.services.max_active_calls;
  const std::vector<PortUser> holders = holders_on(members, line);
  if (most == 0 || holders.empty() || std::ranges::count(holders, user) > 0) return {};
  std::size_t taken = holders.size();
  for (const tr114::CallId call : line.agent->calls()) {
    const auto status = line.agent->call_status(call);
    if (status && status->line == line.id && takes_room(*status)) ++taken;
  }
  if (taken < most) return {};
  return fail(Errc::LimitExceeded, "the line's last place is kept for a call that a terminal holds", "SVC-2");
}

}  // namespace gm::device
