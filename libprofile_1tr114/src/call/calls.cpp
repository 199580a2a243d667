#include "call/calls.hpp"

#include <algorithm>

#include "call/incoming.hpp"
#include "call/outgoing.hpp"
#include "gm/platform/detail/shrink.hpp"

namespace gm::tr114 {

Calls::Calls(sip::Stack& stack, rtp::MediaEngine& media_engine, const UserAgentConfig& agent_config,
             const Gate& agent_gate, Lines& agent_lines, EventQueue& queue)
    : platform(stack.platform()),
      engine(media_engine),
      config(agent_config),
      gate(agent_gate),
      lines(agent_lines),
      events(queue),
      plans(config, engine.capabilities()),
      sessions(stack, [this](const sip::SessionEvent& event) { on_session_event(event); }) {
  platform.random().fill(session_id_key_);
}

Calls::~Calls() = default;

Call& Calls::add(LineId line, bool outgoing) {
  const CallId id{++last_id_};
  return *calls_.emplace(id, std::make_unique<Call>(*this, id, line, outgoing)).first->second;
}

Result<> Calls::may_dial(LineId line, bool emergency) const {
  if (config.network.domain.empty()) return fail(Errc::InvalidState, "no domain has been provisioned");
  if (switches_of(line).disabled && !emergency) return fail(Errc::InvalidState, "the line is disabled");
  if (calls_.size() >= config.limits.calls && ids().size() >= config.limits.calls && !emergency) {
    return fail(Errc::LimitExceeded, "there are too many calls");
  }
  if (const auto room = services.may_activate(line); !room && !emergency) return fail(room.error());
  return {};
}

Result<CallId> Calls::dial(LineId line, std::string_view number, const DialOptions& options) {
  // The policy is not asked about a call that cannot be made anyway.
  const bool emergency = read_dialled(number, rules()).value_or(Dialled{}).emergency;
  if (const auto allowed = may_dial(line, emergency); !allowed) return fail(allowed.error());
  const auto dialled = screen_dialled(number, line, config.profile, config.policy);
  return dialled ? dial(line, *dialled, options) : fail(dialled.error());
}

Result<CallId> Calls::dial(LineId line, const Dialled& dialled, const DialOptions& options,
                           const sip::Builder& headers) {
  if (dialled.rewrite_ignored) {
    report_violation("CALL-1", "the policy tried to rewrite a short code; it goes out as dialled");
  }
  if (const auto allowed = may_dial(line, dialled.emergency); !allowed) return fail(allowed.error());
  // Whether the channel exists is found out before anything is sent, without taking it from its calls yet.
  const bool channel_in_use = std::ranges::any_of(
      connections_, [&](const Connection& other) { return other.channel == options.channel; });
  if (options.channel && !channel_in_use) {
    if (const auto found = engine.connect(options.channel); !found && !dialled.emergency)
      return fail(found.error());
  }

  Call& call = add(line, true);
  const CallId id = call.id;
  auto setup = std::make_unique<OutgoingSetup>(call);
  OutgoingSetup& outgoing = *setup;
  call.begin(std::move(setup));
  if (const auto started = outgoing.start(dialled, options, headers); !started) {
    calls_.erase(id);
    return fail(started.error());
  }
  if (options.channel) (void)connect(options.channel, id, {});
  call.publish();
  return id;
}

void Calls::admit(sip::IncomingRequest& request, LineRoutePtr route) {
  if (config.profile.features.replaces && request.message.has(sip::HeaderId::Replaces)) {
    return replace(request, std::move(route));
  }
  Call& call = add(route->line, false);
  const CallId id = call.id;
  if (!start_incoming(call, request, std::move(route), nullptr)) calls_.erase(id);
}

bool Calls::start_incoming(Call& call, sip::IncomingRequest& request, LineRoutePtr route,
                           const MediaOptions* replacing) {
  call.route = std::move(route);
  call.session_id = session_id_of(request.message);

  // The request must outlast an early refusal.
  const auto invite = request.transaction.request();
  if (const auto admitted = sessions.admit(request, session_options(call))) {
    call.session = admitted->session;
    auto setup = std::make_unique<IncomingSetup>(call);
    IncomingSetup& incoming = *setup;
    call.begin(std::move(setup));
    if (incoming.start(*invite, admitted->dialog, replacing)) return true;
    sessions.release(admitted->session);
  }
  return false;
}

Call* Calls::find(CallId id) const {
  const auto found = calls_.find(id);
  return found == calls_.end() || found->second->ended() ? nullptr : found->second.get();
}

std::vector<CallId> Calls::ids() const {
  std::vector<CallId> ids;
  for_each([&](const Call& call) { ids.push_back(call.id); });
  return ids;
}

bool Calls::is_live(const Call& call) {
  return !call.ended();
}

bool Calls::busy(LineId line) const {
  return std::ranges::any_of(calls_, [&](const auto& entry) { return entry.second->line == line; });
}

bool Calls::uses_contact(std::string_view user) const {
  return std::ranges::any_of(calls_, [&](const auto& entry) {
    return entry.second->route && entry.second->route->contact_user == user;
  });
}

LineSwitches Calls::switches_of(LineId line) const {
  const auto found = switches.find(line);
  return found == switches.end() ? LineSwitches{} : found->second;
}

void Calls::on_session_event(const sip::SessionEvent& event) {
  if (event.kind == sip::SessionEvent::Kind::ReferCompleted) return transfers.on_completed(event);
  const auto found = calls_.find(CallId{event.context});
  if (found != calls_.end() && found->second->session == event.session)
    found->second->on_session_event(event);
}

void Calls::retire(CallId id) {
  disconnect(id);
  events.push(Task([this, id] {
    calls_.erase(id);
    if (on_call_gone) on_call_gone();
    if (calls_.empty() && on_idle_) on_idle_();
  }));
}

void Calls::retire(std::unique_ptr<Setup> setup) {
  retired_setups_.push_back(std::move(setup));
  events.push(Task([this] {
    retired_setups_.clear();
    if (retired_setups_.capacity() > 2) gm::detail::shrink(retired_setups_);
  }));
}

bool Calls::make_room(const IpAddress& address) {
  const auto worth = [](const Call& call) {
    return call.state == CallState::Active ? 2 : call.answered() ? 1 : 0;
  };
  Call* least = nullptr;
  for_each([&](Call& call) {
    if (call.emergency || !call.media.session() || call.media.local().address != address) return;
    if (!least || worth(call) < worth(*least)) least = &call;
  });
  if (least) least->end({.cause = EndCause::Failure, .detail = "an emergency call needed the media channel"});
  return least != nullptr;
}

void Calls::report_violation(std::string_view rule, std::string explanation) const {
  const Violation violation = gate.violation(rule, std::move(explanation));
  platform.log().write(LogLevel::Warning, "call", violation.to_string());
  if (config.policy.on_violation) config.policy.on_violation(Way::Sending, violation);
}

Result<> Calls::connect(rtp::ChannelId channel, CallId first, CallId second) {
  if ((first && !find(first)) || (second && !find(second))) return fail(Errc::NotFound, "no such call");
  if (first && first == second) return fail(Errc::InvalidArgument, "a call cannot be connected twice");
  const Connection connection{channel, {first, second}};
  if (auto connected = apply(connection); !connected) return connected;
  disconnect(first);
  disconnect(second);
  std::erase_if(connections_, [&](const Connection& other) { return other.channel == channel; });
  if (first || second) connections_.push_back(connection);
  return {};
}

Result<> Calls::apply(const Connection& connection) {
  std::array<rtp::SessionId, 2> open{};
  std::size_t count = 0;
  for (const CallId id : connection.calls) {
    const Call* call = find(id);
    if (call && call->media.session()) open[count++] = call->media.session();
  }
  return engine.connect(connection.channel, open[0], open[1]);
}

void Calls::reconnect(CallId id) {
  for (const Connection& connection : connections_) {
    if (connection.calls[0] == id || connection.calls[1] == id) (void)apply(connection);
  }
}

void Calls::hand_over(CallId from, CallId to) {
  for (Connection& connection : connections_)
    std::replace(connection.calls.begin(), connection.calls.end(), from, to);
  reconnect(to);
}

void Calls::disconnect(CallId id) {
  for (Connection& connection : connections_)
    std::replace(connection.calls.begin(), connection.calls.end(), id, {});
  std::erase_if(connections_,
                [](const Connection& connection) { return !connection.calls[0] && !connection.calls[1]; });
}

}  // namespace gm::tr114
