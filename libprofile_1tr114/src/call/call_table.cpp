#include "call/call_table.hpp"

#include <algorithm>

namespace gm::tr114 {

CallTable::CallTable(const CallEnvironment& env, Handlers handlers)
    : env_(env),
      handlers_(std::move(handlers)),
      on_finished_([this](CallId id) { remove_later(id); }),
      on_media_event_([this](CallId id, const rtp::SessionEvent& event) {
        if (Call* call = find(id)) call->on_media_event(event);
      }),
      router_(env.engine) {}

Result<CallId> CallTable::dial(LineId line, std::string_view number, const DialOptions& options) {
  // The policy is not asked about a call that cannot be made anyway.
  const bool emergency = read_dialled(number, env_.rules()).value_or(Dialled{}).emergency;
  if (const auto allowed = may_dial(line, emergency, options); !allowed) return fail(allowed.error());
  const auto dialled = screen_dialled(number, line, env_.config.profile, env_.config.policy);
  return dialled ? start(line, *dialled, options, {}) : fail(dialled.error());
}

Result<CallId> CallTable::dial_screened(LineId line, const Dialled& dialled, const DialOptions& options,
                                        const sip::Builder& headers) {
  if (const auto allowed = may_dial(line, dialled.emergency, options); !allowed) return fail(allowed.error());
  return start(line, dialled, options, headers);
}

Result<CallId> CallTable::start(LineId line, const Dialled& dialled, const DialOptions& options,
                                const sip::Builder& headers) {
  auto request = make_dial_request(env_, line, dialled, options, switches_of(line).withhold_number, headers);
  if (!request) return fail(request.error());

  const CallId id{++last_id_};
  OutgoingInvite::Options invite_options{
      .on_media_event = on_media_event_,
      .beside_another_call =
          std::ranges::any_of(calls_, [](const auto& it) { return !it.second->has_ended(); }),
      .make_room = [this](const IpAddress& address) { return end_least_important_call(address); }};
  auto call = std::make_unique<Call>(env_, router_, on_finished_, id, line);
  const auto started =
      call->dial(std::make_unique<OutgoingInvite>(env_, id, std::move(*request), std::move(invite_options)));
  if (!started) return fail(started.error());
  if (options.channel) (void)router_.connect(options.channel, call->as_party(), {});
  calls_.emplace(id, std::move(call));
  return id;
}

// No limit stops an emergency call (CALL-11). A call that has ended does not count, however long its BYE
// takes.
Result<> CallTable::may_dial(LineId line, bool emergency, const DialOptions& options) {
  if (env_.config.network.domain.empty()) return fail(Errc::InvalidState, "no domain has been provisioned");
  if (emergency) return {};
  if (switches_of(line).disabled) return fail(Errc::InvalidState, "the line is disabled");
  const std::size_t most = env_.config.limits.calls;
  if (calls_.size() >= most && ids().size() >= most)
    return fail(Errc::LimitExceeded, "there are too many calls");
  if (auto room = has_room_for_active_call(line); !room) return room;
  return options.channel ? router_.check(options.channel) : Result<>();
}

void CallTable::admit(sip::IncomingRequest& request, LineRoutePtr route) {
  const CallId id{++last_id_};
  auto received = IncomingInvite::receive(env_, id, request, std::move(route), on_media_event_);
  if (!received) return;
  auto& [invite, incoming_call] = *received;

  const bool marked = is_marked_as_waiting(incoming_call);
  const Admission admission = admission_of(env_.config.profile.services, load_of(incoming_call.line), marked);
  incoming_call.waiting = marked || admission == Admission::Waiting;
  // The policy is asked even about a call that finds the line busy, as it may forward that call.
  auto refusal = screen_call(env_, incoming_call);
  const bool busy = admission == Admission::Busy ||
                    (incoming_call.waiting && !handlers_.takes_waiting_calls(incoming_call.line));
  if (!refusal && busy) refusal = InviteRefusal{486};
  if (refusal) return (void)invite->refuse(*refusal);

  Call& call =
      *calls_.emplace(id, std::make_unique<Call>(env_, router_, on_finished_, id, incoming_call.line))
           .first->second;
  call.receive(std::move(invite));
  env_.events.push(std::move(incoming_call));
  env_.events.push(Task([this, id] {
    if (Call* offered = find(id)) offered->on_listeners_notified();
  }));
}

Result<> CallTable::ring(Call& call, const RingOptions& options) {
  if (call.awaits_our_answer() && options.waiting && !handlers_.takes_waiting_calls(call.line())) {
    return fail(Errc::Forbidden, "call waiting is switched off", "SVC-2");
  }
  return call.ring(options);
}

Result<> CallTable::answer(Call& call, const AnswerOptions& options) {
  if (call.awaits_our_answer()) {
    auto allowed = has_room_for_active_call(call.line());
    if (allowed && options.channel) allowed = router_.check(options.channel);
    if (!allowed) return allowed;
  }
  auto answered = call.answer(options);
  if (answered && options.channel) (void)router_.connect(options.channel, call.as_party(), {});
  return answered;
}

Result<> CallTable::resume(Call& call) {
  if (call.state() == CallState::Held && !call.is_emergency()) {
    if (auto room = has_room_for_active_call(call.line()); !room) return room;
  }
  return call.set_held(false);
}

Result<> CallTable::has_room_for_active_call(LineId line) const {
  return may_activate(env_.config.profile.services, load_of(line));
}

LineLoad CallTable::load_of(LineId line) const {
  LineLoad load;
  // Without a limit nobody reads the count, which takes a walk through every call.
  if (env_.config.profile.services.max_active_calls == 0) return load;
  for_each([&](const Call& call) {
    if (call.line() != line && !env_.config.profile.services.limit_whole_device) return;
    ++(call.awaits_our_answer() ? load.offered : call.state() == CallState::Held ? load.held : load.active);
  });
  return load;
}

Result<> CallTable::connect(rtp::ChannelId channel, CallId first, CallId second) {
  if ((first && !find(first)) || (second && !find(second))) return fail(Errc::NotFound, "no such call");
  if (first && first == second) return fail(Errc::InvalidArgument, "a call cannot be connected twice");
  const auto party = [this](CallId id) { return id ? find(id)->as_party() : AudioRouter::Party{}; };
  return router_.connect(channel, party(first), party(second));
}

// An unanswered call goes first, then a held one, and an active one last. No emergency call is ended.
bool CallTable::end_least_important_call(const IpAddress& address) {
  const auto importance = [](const Call& call) {
    return call.state() == CallState::Active ? 2 : call.state() == CallState::Held ? 1 : 0;
  };
  Call* least = nullptr;
  for_each([&](Call& call) {
    if (call.is_emergency() || !call.session() || call.session()->dialogs().local().address != address)
      return;
    if (!least || importance(call) < importance(*least)) least = &call;
  });
  if (least) least->end({.cause = EndCause::Failure, .detail = "an emergency call needed the media channel"});
  return least != nullptr;
}

void CallTable::remove_later(CallId id) {
  env_.events.push(Task([this, id] {
    calls_.erase(id);
    handlers_.on_call_gone();
  }));
}

Call* CallTable::find(CallId id) const {
  Call* call = find_any(id);
  return call && !call->has_ended() ? call : nullptr;
}

Call* CallTable::find_any(CallId id) const {
  const auto found = calls_.find(id);
  return found == calls_.end() ? nullptr : found->second.get();
}

std::vector<CallId> CallTable::ids() const {
  std::vector<CallId> ids;
  for_each([&](const Call& call) { ids.push_back(call.id()); });
  return ids;
}

bool CallTable::busy(LineId line) const {
  return std::ranges::any_of(calls_, [&](const auto& entry) { return entry.second->line() == line; });
}

bool CallTable::uses_contact(std::string_view user) const {
  return std::ranges::any_of(calls_, [&](const auto& entry) {
    const CallSession* session = entry.second->session();
    return session && session->route().contact_user == user;
  });
}

LineSwitches CallTable::switches_of(LineId line) const {
  const auto found = switches_.find(line);
  return found == switches_.end() ? LineSwitches{} : found->second;
}

}  // namespace gm::tr114
