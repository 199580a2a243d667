#include "exchange/services/call_services.hpp"

namespace gm::device {

Result<Leg*> CallServices::find(PortCallId call) {
  if (Leg* const leg = legs_.find(call)) return leg;
  return fail(Errc::NotFound, "the call has ended");
}

bool CallServices::is_internal(PortCallId call) const {
  const Leg* const leg = legs_.find(call);
  return leg != nullptr && leg->connection->agent_call().agent == nullptr;
}

bool CallServices::needs_keys_collected(PortCallId call) const {
  const Leg* const leg = legs_.find(call);
  if (leg == nullptr) return false;
  const tr114::UserAgent* const agent = leg->connection->agent_call().agent;
  return agent == nullptr || agent->config().profile.calls.keys_by_info;
}

PortCallId CallServices::partner(PortCallId call) const {
  const Leg* const leg = legs_.find(call);
  return leg != nullptr ? leg->partner : PortCallId{};
}

Result<> CallServices::alert(PortCallId call, const tr114::RingOptions& options) {
  return find(call).and_then([&](Leg* leg) { return leg->connection->alert(call, options); });
}

Result<> CallServices::answer(PortCallId call, const tr114::AnswerOptions& options,
                              std::optional<Tei> terminal) {
  const auto leg = find(call);
  if (!leg) return fail(leg.error());
  if (auto room = check_room(legs_, legs_.describe(call).line, {(*leg)->port, terminal}); !room) return room;
  (*leg)->terminal = terminal;
  return (*leg)->connection->answer(call, options);
}

void CallServices::leave(PortCallId call, const tr114::RejectOptions& why) {
  legs_.leave_conference(call);
  if (const auto leg = find(call)) (*leg)->connection->leave(call, why);
}

Result<> CallServices::send_keys(PortCallId call, std::string_view keys) {
  return find(call).and_then([&](Leg* leg) { return leg->connection->send_keys(call, keys); });
}

Result<> CallServices::hold(PortCallId call) {
  const auto leg = find(call);
  if (!leg) return fail(leg.error());
  if (is_emergency(call)) return fail(Errc::Forbidden, "an emergency call is not put on hold", "CALL-11");
  if ((*leg)->partner) return fail(Errc::Forbidden, "a conference cannot be put on hold", "SVC-4");
  return (*leg)->connection->set_held(call, true);
}

Result<> CallServices::resume(PortCallId call) {
  const auto leg = find(call);
  if (!leg) return fail(leg.error());
  if (is_held(call)) {
    const PortUser user{(*leg)->port, (*leg)->terminal};
    if (auto room = check_room(legs_, legs_.describe(call).line, user); !room) return room;
  }
  return (*leg)->connection->set_held(call, false);
}

Result<> CallServices::begin_conference(PortCallId held, PortCallId active) {
  if (!is_answered(held) || !is_answered(active))
    return fail(Errc::InvalidState, "both calls of a conference must have been answered");
  Leg& first = *legs_.find(held);
  Leg& second = *legs_.find(active);
  if (first.partner == active) return {};
  for (const Leg* const leg : {&first, &second}) {
    if (leg->partner || leg->transferring || leg->connection->is_being_referred())
      return fail(Errc::Forbidden, "the call is in a conference or a transfer already", "SVC-4");
  }
  // The active call is on hold too if its party has refused to come back.
  return resume(active).and_then([&] { return resume(held); }).map([&] {
    first.partner = active;
    second.partner = held;
  });
}

void CallServices::end_conference(PortCallId call) {
  legs_.leave_conference(call);
  (void)hold(call);
}

}  // namespace gm::device
