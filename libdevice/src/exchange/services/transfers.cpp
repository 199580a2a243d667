#include "exchange/services/transfers.hpp"

#include <algorithm>

#include "exchange/services/line_room.hpp"

namespace gm::device {

Result<> Transfers::check(PortCallId first, PortCallId second) const {
  for (const PortCallId call : {first, second}) {
    const PortCall now = members_.describe(call);
    const bool rings_a_port = call == second && !now.line && now.status.outgoing;
    if (!is_answered(now.status) && !rings_a_port)
      return fail(Errc::InvalidState, "both calls of a transfer must have been answered");
    if (now.status.emergency) return fail(Errc::Forbidden, "an emergency call is not transferred", "CALL-11");
    const Member& member = *members_.find(call);
    if (member.transferring) return fail(Errc::InvalidState, "a transfer is under way");
    if (member.partner || member.connection->is_being_referred())
      return fail(Errc::Unsupported, "the call is in a conference, or its far end is transferring it");
  }
  return {};
}

Result<> Transfers::start(PortCallId first, PortCallId second) {
  if (auto checked = check(first, second); !checked) return checked;
  const Entry transfer = transfers_.emplace(transfers_.end(), loop_, members_.port_of(first), first, second);
  set_transferring(*transfer, true);
  if (!is_answered(members_.describe(second).status)) {
    transfer->ring_limit.start(ring_limit_, [this, transfer] {
      give_up(transfer, {Errc::Timeout, "nobody has answered the call that was to be transferred"});
    });
    return {};
  }
  const bool both_outside = members_.describe(first).line && members_.describe(second).line;
  auto started = both_outside ? refer(transfer) : hand_over(transfer);
  if (!started) {
    set_transferring(*transfer, false);
    transfers_.erase(transfer);
  }
  return started;
}

// The REFER goes to the original call, also if the user has toggled back to it (1TR114 C.2.10).
Result<> Transfers::refer(Entry transfer) {
  const AgentCall one = members_.find(transfer->first)->connection->agent_call();
  const AgentCall other = members_.find(transfer->second)->connection->agent_call();
  if (one.agent != other.agent)
    return fail(Errc::Forbidden, "calls at two providers cannot be transferred to each other", "SVC-5");
  transfer->referred = {one.agent, std::min(one.id, other.id)};
  return one.agent->transfer(transfer->referred.id, std::max(one.id, other.id));
}

Result<> Transfers::hand_over(Entry transfer) {
  const bool second_is_internal = connections_.find_internal(transfer->second) != nullptr;
  const PortCallId enquiry = second_is_internal ? transfer->second : transfer->first;
  const PortCallId passed = second_is_internal ? transfer->first : transfer->second;
  InternalCall& internal = *connections_.find_internal(enquiry);
  Connection& connection = *members_.find(passed)->connection;
  const PortCallId successor = internal.other_member(enquiry);

  const auto user_of = [&](PortCallId call) {
    const Member* const member = members_.find(call);
    return member != nullptr ? PortUser{member->port, member->terminal} : PortUser{};
  };
  if (&connection == &internal || user_of(connection.other_member(passed)) == user_of(successor))
    return fail(Errc::InvalidState, "a telephone cannot be joined to itself");
  // The successor may have put the enquiry on hold, and then holds the call that it gets.
  const bool held = members_.describe(successor).status.state == tr114::CallState::Held;
  if (auto changed = connection.set_held(passed, held); !changed) return changed;

  conclude(transfer, true);
  internal.dissolve(enquiry);
  connection.hand_over(passed, successor);
  return {};
}

void Transfers::on_result(const tr114::UserAgent& agent, const tr114::TransferEvent& event) {
  const auto transfer = std::ranges::find_if(transfers_, [&](const Transfer& one) {
    return one.referred.agent == &agent && one.referred.id == event.transferee;
  });
  if (transfer == transfers_.end()) return;
  if (!event.succeeded()) {
    reports_.add_error(transfer->port,
                       {Errc::Unreachable, "the transfer failed with " + std::to_string(event.status)});
  }
  conclude(transfer, event.succeeded());
}

void Transfers::on_change(PortCallId call) {
  const auto transfer = std::ranges::find_if(transfers_, [&](const Transfer& one) {
    return one.ring_limit.running() && (one.first == call || one.second == call);
  });
  if (transfer == transfers_.end()) return;
  if (!is_answered(members_.describe(transfer->first).status) || members_.find(transfer->second) == nullptr)
    return give_up(transfer, {Errc::Unreachable, "a party of the transfer has left"});
  if (!is_answered(members_.describe(transfer->second).status)) return;
  if (const auto done = hand_over(transfer); !done) give_up(transfer, done.error());
}

// The port that was ringing is left in peace, and the first call goes back to the port that had it.
void Transfers::give_up(Entry transfer, Error error) {
  reports_.add_error(transfer->port, std::move(error));
  if (const Member* const member = members_.find(transfer->second))
    member->connection->leave(transfer->second, {});
  conclude(transfer, false);
}

void Transfers::on_agent_removed(const tr114::UserAgent& agent) {
  for (auto transfer = transfers_.begin(); transfer != transfers_.end();) {
    const auto present = transfer++;
    if (present->referred.agent == &agent) conclude(present, false);
  }
}

void Transfers::conclude(Entry transfer, bool succeeded) {
  set_transferring(*transfer, false);
  for (const PortCallId call : {transfer->first, transfer->second})
    members_.notify({transfer->port, call, TransferEnded{succeeded}});
  transfers_.erase(transfer);
}

void Transfers::set_transferring(const Transfer& transfer, bool transferring) {
  for (const PortCallId call : {transfer.first, transfer.second}) {
    if (Member* const member = members_.find(call)) member->transferring = transferring;
  }
}

}  // namespace gm::device
