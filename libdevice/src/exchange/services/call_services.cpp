#include "exchange/services/call_services.hpp"

namespace gm::device {

Result<Member*> CallServices::find(PortCallId call) {
  if (Member* const member = members_.find(call)) return member;
  return fail(Errc::NotFound, "the call has ended");
}

bool CallServices::is_internal(PortCallId call) const {
  const Member* const member = members_.find(call);
  return member != nullptr && member->connection->agent_call().agent == nullptr;
}

bool CallServices::needs_keys_collected(PortCallId call) const {
  const Member* const member = members_.find(call);
  if (member == nullptr) return false;
  const tr114::UserAgent* const agent = member->connection->agent_call().agent;
  return agent == nullptr || agent->config().profile.calls.keys_by_info;
}

PortCallId CallServices::partner(PortCallId call) const {
  const Member* const member = members_.find(call);
  return member != nullptr ? member->partner : PortCallId{};
}

Result<> CallServices::alert(PortCallId call, const tr114::RingOptions& options) {
  return find(call).and_then([&](Member* member) { return member->connection->alert(call, options); });
}

Result<> CallServices::answer(PortCallId call, const tr114::AnswerOptions& options,
                              std::optional<Tei> terminal) {
  const auto member = find(call);
  if (!member) return fail(member.error());
  if (auto room = check_room(members_, members_.describe(call).line, {(*member)->port, terminal}); !room)
    return room;
  (*member)->terminal = terminal;
  return (*member)->connection->answer(call, options);
}

void CallServices::leave(PortCallId call, const tr114::RejectOptions& why) {
  members_.leave_conference(call);
  if (const auto member = find(call)) (*member)->connection->leave(call, why);
}

Result<> CallServices::send_keys(PortCallId call, std::string_view keys) {
  return find(call).and_then([&](Member* member) { return member->connection->send_keys(call, keys); });
}

Result<> CallServices::hold(PortCallId call) {
  const auto member = find(call);
  if (!member) return fail(member.error());
  if (is_emergency(call)) return fail(Errc::Forbidden, "an emergency call is not put on hold", "CALL-11");
  if ((*member)->partner) return fail(Errc::Forbidden, "a conference cannot be put on hold", "SVC-4");
  return (*member)->connection->set_held(call, true);
}

Result<> CallServices::resume(PortCallId call) {
  const auto member = find(call);
  if (!member) return fail(member.error());
  if (is_held(call)) {
    const PortUser user{(*member)->port, (*member)->terminal};
    if (auto room = check_room(members_, members_.describe(call).line, user); !room) return room;
  }
  return (*member)->connection->set_held(call, false);
}

Result<> CallServices::begin_conference(PortCallId held, PortCallId active) {
  if (!is_answered(held) || !is_answered(active))
    return fail(Errc::InvalidState, "both calls of a conference must have been answered");
  Member& first = *members_.find(held);
  Member& second = *members_.find(active);
  if (first.partner == active) return {};
  for (const Member* const member : {&first, &second}) {
    if (member->partner || member->transferring || member->connection->is_being_referred())
      return fail(Errc::Forbidden, "the call is in a conference or a transfer already", "SVC-4");
  }
  // The active call is on hold too if its party has refused to come back.
  return resume(active).and_then([&] { return resume(held); }).map([&] {
    first.partner = active;
    second.partner = held;
  });
}

void CallServices::end_conference(PortCallId call) {
  members_.leave_conference(call);
  (void)hold(call);
}

}  // namespace gm::device
