// The facade: it checks ids and re-entry, and passes each call on.
#include "gm/tr114/user_agent.hpp"

#include "agent/agent.hpp"

namespace gm::tr114 {
namespace {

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

Result<> UserAgent::update_line(LineId line, const LineConfig& config) {
  if (auto allowed = agent_->may_start(); !allowed) return allowed;
  return agent_->lines().update(line, config);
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
  const auto found = agent_->call_to_act_on(call);
  return found ? agent_->calls().ring(**found, options) : fail(found.error());
}

Result<> UserAgent::answer(CallId call, const AnswerOptions& options) {
  const auto found = agent_->call_to_act_on(call);
  return found ? agent_->calls().answer(**found, options) : fail(found.error());
}

Result<> UserAgent::reject(CallId call, const RejectOptions& options) {
  const auto found = agent_->call_to_act_on(call);
  return found ? (*found)->reject(options) : fail(found.error());
}

Result<> UserAgent::forward(CallId call, std::string_view number) {
  const auto found = agent_->call_to_act_on(call);
  return found ? (*found)->forward(number) : fail(found.error());
}

Result<> UserAgent::claim(CallId call) {
  const auto found = agent_->call_to_act_on(call);
  return found ? (*found)->claim() : fail(found.error());
}

Result<> UserAgent::decline(CallId call, const RejectOptions& options) {
  const auto found = agent_->call_to_act_on(call);
  return found ? (*found)->decline(options) : fail(found.error());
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
  return found ? agent_->calls().resume(**found) : fail(found.error());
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
  // Before the answer there may be several dialogs, so keys for an announcement always go in the media.
  const Call* found = agent_->calls().find(call);
  if (found && found->established() && config().profile.calls.keys_by_info) {
    return agent_->info_keys().send(*found, keys, options);
  }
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
  const rtp::SessionId session = (*found)->as_party().media;
  if (!session) return fail(Errc::InvalidState, "the call has no media yet");
  return session;
}

Result<CallId> UserAgent::request_service(LineId line, const ServiceRequest& request,
                                          const DialOptions& options) {
  if (auto allowed = agent_->may_start(); !allowed) return fail(allowed.error());
  if (const auto known = line_status(line); !known) return fail(known.error());
  const auto code = service_keys(config().profile.services, request);
  if (!code) return fail(code.error());
  if (code->place == ServicePlace::Network) return dial(line, code->keys, options);
  if (code->place == ServicePlace::Announcement) {
    if (!request.call) return fail(Errc::InvalidArgument, "this service needs the call that offers it");
    return send_digits(request.call, code->keys).map([&] { return request.call; });
  }

  if (request.service != Service::CallWaiting)
    return fail(Errc::Unsupported, "the device lacks this service");
  if (request.action == ServiceAction::Interrogate) return CallId{};
  for (const LineId one : request.all_lines ? lines() : std::vector{line}) {
    if (auto set = set_call_waiting(one, request.action == ServiceAction::Activate); !set)
      return fail(set.error());
  }
  return CallId{};
}

Result<> UserAgent::set_call_waiting(LineId line, bool on) {
  if (auto allowed = agent_->may_act(); !allowed) return allowed;
  return agent_->line_services().set_call_waiting(line, on);
}

Result<ServiceStatus> UserAgent::service_status(LineId line) const {
  return agent_->line_services().status(line);
}

Result<> UserAgent::transfer(CallId transferee, CallId target) {
  const auto first = agent_->call_to_act_on(transferee);
  if (!first) return fail(first.error());
  const auto second = agent_->call_to_act_on(target);
  if (!second) return fail(second.error());
  return agent_->transfers().start(**first, **second);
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
  return agent_->engine();
}

sip::StackCounters UserAgent::counters() const {
  return agent_->stack().counters();
}

}  // namespace gm::tr114
