// The facade: it checks ids and re-entry, and passes each call on.
#include "gm/tr114/user_agent.hpp"

#include "agent/agent.hpp"
#include "call/incoming.hpp"

namespace gm::tr114 {
namespace {

Result<IncomingSetup*> call_on_offer(const Agent& agent, CallId id) {
  const auto call = agent.call_to_act_on(id);
  if (!call) return fail(call.error());
  if (IncomingSetup* setup = (*call)->incoming()) return setup;
  return fail(Errc::InvalidState, "this is no incoming call that waits for its answer");
}

Result<const Call*> call_to_read(const Agent& agent, CallId id) {
  if (const Call* call = agent.calls().find(id)) return call;
  return fail(Errc::NotFound, "no such call");
}

}  // namespace

Result<UserAgent> UserAgent::create(Platform& platform, rtp::MediaEngine& media, UserAgentConfig config) {
  auto agent = Agent::create(platform, media, std::move(config));
  if (!agent) return fail(agent.error());
  return UserAgent(std::move(*agent));
}

UserAgent::UserAgent(std::unique_ptr<Agent> agent) : agent_(std::move(agent)) {}
UserAgent::UserAgent(UserAgent&& other) noexcept = default;
UserAgent& UserAgent::operator=(UserAgent&& other) noexcept = default;
UserAgent::~UserAgent() = default;

ListenerId UserAgent::add_listener(EventHandlers handlers) {
  return agent_->events().add_listener(std::move(handlers));
}

void UserAgent::remove_listener(ListenerId listener) {
  agent_->events().remove_listener(listener);
}

Result<LineId> UserAgent::add_line(const LineConfig& config) {
  if (auto allowed = agent_->may_start(); !allowed) return fail(allowed.error());
  if (this->config().network.domain.empty())
    return fail(Errc::InvalidState, "no domain has been provisioned");
  return agent_->lines().add(config);
}

Result<> UserAgent::remove_line(LineId line) {
  if (auto allowed = agent_->may_act(); !allowed) return allowed;
  agent_->end_calls_of(line, {.cause = EndCause::NotRegistered, .detail = "the line was removed"});
  return agent_->lines().remove(line);
}

Result<> UserAgent::unregister_line(LineId line) {
  if (auto allowed = agent_->may_act(); !allowed) return allowed;
  return agent_->lines().unregister(line);
}

Result<> UserAgent::register_now(LineId line) {
  if (auto allowed = agent_->may_start(); !allowed) return allowed;
  return agent_->lines().register_now(line);
}

Result<> UserAgent::address_changed(std::optional<IpAddress> bind) {
  auto allowed = agent_->may_start();
  if (allowed) agent_->address_changed(bind);
  return allowed;
}

std::vector<LineId> UserAgent::lines() const {
  return agent_->lines().ids();
}

Result<LineStatus> UserAgent::line_status(LineId line) const {
  return agent_->lines().status(line);
}

bool UserAgent::is_registered(LineId line) const {
  return agent_->lines().is_registered(line);
}

Result<CallId> UserAgent::dial(LineId line, std::string_view number, const DialOptions& options) {
  if (auto allowed = agent_->may_start(); !allowed) return fail(allowed.error());
  return agent_->calls().dial(line, number, options);
}

Result<> UserAgent::ring(CallId call, const RingOptions& options) {
  const auto setup = call_on_offer(*agent_, call);
  return setup ? (*setup)->ring(options) : fail(setup.error());
}

Result<> UserAgent::answer(CallId call, const AnswerOptions& options) {
  const auto setup = call_on_offer(*agent_, call);
  if (!setup) return fail(setup.error());
  const Calls& calls = agent_->calls();
  if (auto room = calls.services.may_activate(calls.find(call)->line); !room) return room;
  return (*setup)->answer(options);
}

Result<> UserAgent::reject(CallId call, const RejectOptions& options) {
  const auto setup = call_on_offer(*agent_, call);
  return setup ? (*setup)->reject(options) : fail(setup.error());
}

Result<> UserAgent::forward(CallId call, std::string_view number) {
  const auto setup = call_on_offer(*agent_, call);
  return setup ? (*setup)->forward(number) : fail(setup.error());
}

Result<> UserAgent::claim(CallId call) {
  const auto setup = call_on_offer(*agent_, call);
  if (!setup) return fail(setup.error());
  (*setup)->claim();
  return {};
}

Result<> UserAgent::decline(CallId call, const RejectOptions& options) {
  const auto setup = call_on_offer(*agent_, call);
  return setup ? (*setup)->decline(options) : fail(setup.error());
}

Result<> UserAgent::hang_up(CallId call, const HangUpOptions& options) {
  const auto found = agent_->call_to_act_on(call);
  return found ? (*found)->hang_up(options) : fail(found.error());
}

Result<> UserAgent::hold(CallId call) {
  const auto found = agent_->call_to_act_on(call);
  return found ? (*found)->set_held(true) : fail(found.error());
}

Result<> UserAgent::resume(CallId call) {
  const auto found = agent_->call_to_act_on(call);
  if (!found) return fail(found.error());
  if ((*found)->state == CallState::Held && !(*found)->emergency) {
    if (auto room = agent_->calls().services.may_activate((*found)->line); !room) return room;
  }
  return (*found)->set_held(false);
}

Result<> UserAgent::change_media(CallId call, const MediaOptions& media) {
  const auto found = agent_->call_to_act_on(call);
  return found ? (*found)->change_media(media) : fail(found.error());
}

Result<> UserAgent::connect(rtp::ChannelId channel, CallId first, CallId second) {
  if (auto allowed = agent_->may_act(); !allowed) return allowed;
  return agent_->calls().connect(channel, first, second);
}

Result<> UserAgent::send_digits(CallId call, std::string_view keys, const rtp::DigitOptions& options) {
  if (auto allowed = agent_->may_act(); !allowed) return allowed;
  const auto session = media_session(call);
  return session ? media().send_digits(*session, keys, options) : fail(session.error());
}

Result<> UserAgent::set_packet_time(CallId call, std::chrono::milliseconds time) {
  const auto found = agent_->call_to_act_on(call);
  return found ? (*found)->set_packet_time(time) : fail(found.error());
}

Result<> UserAgent::send_info(CallId call, const Body& body) {
  const auto found = agent_->call_to_act_on(call);
  return found ? (*found)->send_info(body) : fail(found.error());
}

std::vector<CallId> UserAgent::calls() const {
  return agent_->calls().ids();
}

Result<CallStatus> UserAgent::call_status(CallId call) const {
  const auto found = call_to_read(*agent_, call);
  if (!found) return fail(found.error());
  return (*found)->status();
}

Result<rtp::Statistics> UserAgent::statistics(CallId call) const {
  const auto found = call_to_read(*agent_, call);
  return found ? (*found)->statistics() : fail(found.error());
}

Result<rtp::SessionId> UserAgent::media_session(CallId call) const {
  const auto found = call_to_read(*agent_, call);
  if (!found) return fail(found.error());
  if (!(*found)->media.session()) return fail(Errc::InvalidState, "the call has no media yet");
  return (*found)->media.session();
}

void UserAgent::shutdown(std::function<void()> done) {
  agent_->shut_down(done ? std::move(done) : [] {});
}

const UserAgentConfig& UserAgent::config() const {
  return agent_->config();
}

Platform& UserAgent::platform() const {
  return agent_->stack().platform();
}

rtp::MediaEngine& UserAgent::media() const {
  return agent_->calls().engine;
}

sip::StackCounters UserAgent::counters() const {
  return agent_->stack().counters();
}

}  // namespace gm::tr114
