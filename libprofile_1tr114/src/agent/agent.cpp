// Putting an agent together, and taking it down.
#include "agent/agent.hpp"

#include "agent/requests.hpp"

namespace gm::tr114 {
namespace {

// Makes the callback count itself in `depth` while it runs.
template <class R, class... Args>
void count_while_running(std::function<R(Args...)>& callback, int& depth) {
  struct Running {
    explicit Running(int& counter) : count(++counter) {}
    ~Running() { --count; }
    int& count;
  };
  if (!callback) return;
  callback = [inner = std::move(callback), &depth](Args... args) -> R {
    const Running running(depth);
    return inner(std::forward<Args>(args)...);
  };
}

UserAgentConfig prepared(UserAgentConfig config, int& depth) {
  Policy& policy = config.policy;
  count_while_running(policy.screen_call, depth);
  count_while_running(policy.screen_number, depth);
  count_while_running(policy.order_codecs, depth);
  count_while_running(policy.registration.order_proxies, depth);
  count_while_running(policy.registration.retry_delay, depth);
  count_while_running(policy.edit_headers, depth);
  count_while_running(policy.on_violation, depth);
  count_while_running(policy.on_message, depth);
  config.profile.features.mediasec = config.network.mediasec;
  return config;
}

Result<> check_config(const UserAgentConfig& config) {
  const auto refuse = [](const char* cause) { return fail(Errc::InvalidArgument, cause); };
  const CallRules& rules = config.profile.calls;
  if (config.user_agent.empty() || config.user_agent.size() > 128 ||
      sip::Builder().add(sip::HeaderId::UserAgent, config.user_agent).error()) {
    return refuse("the User-Agent text has 1 to 128 characters, and no control character");
  }
  if (config.first_rtp_port == Port{} || config.last_rtp_port <= config.first_rtp_port) {
    return refuse("the range of RTP ports starts above 0, and holds at least two ports");
  }
  if (config.signalling_dscp > Dscp{63} || rules.media_dscp > Dscp{63}) return refuse("a DSCP is 0 to 63");
  if (config.timers.t1 <= Duration::zero() || config.timers.t2 < config.timers.t1) {
    return refuse("T1 is above zero, and T2 is not below it");
  }
  if (auto sound = check_packet_time(rules.packet_time); !sound) return sound;
  if (rules.event_payload_type.value < 96 || rules.event_payload_type.value > 127) {
    return refuse("the payload type of telephone events is 96 to 127");
  }
  if (rules.min_session_expires.count() < 90 || rules.session_expires < rules.min_session_expires) {
    return refuse("the least session interval is 90 s or more, and ours is not below it");
  }
  if (rules.early_rtp_watch <= Duration::zero()) return refuse("the RTP watch lasts longer than zero");
  if (rules.recovery_wait.count() <= 0) return refuse("the wait for a call to recover is longer than zero");
  return {};
}

sip::StackOptions stack_options(const UserAgentConfig& config) {
  return {.timers = config.timers,
          .limits = config.limits,
          .dscp = config.signalling_dscp,
          .sources = Lines::sources(config.network),
          .egress = config.network.egress,
          .accept_tcp_on_udp_port = true};
}

}  // namespace

Agent::Agent(Platform& platform, UserAgentConfig config)
    : config_(prepared(std::move(config), policy_depth_)),
      filter_(Gate(config_.profile, config_.limits), config_.policy),
      events_(platform.loop()),
      stack_(platform, stack_options(config_), stack_handlers()),
      shutdown_timer_(platform.loop()) {}

// The calls go first, and the outbound filter stops whatever they would still send.
Agent::~Agent() {
  provisioning_ = nullptr;
  telephony_.reset();
}

Result<std::unique_ptr<Agent>> Agent::create(Platform& platform, rtp::MediaEngine& media,
                                             UserAgentConfig config) {
  if (auto sound = check_config(config); !sound) return fail(sound.error());
  auto agent = std::make_unique<Agent>(platform, std::move(config));
  const UserAgentConfig& kept = agent->config_;

  MemoryStateStore no_store;
  auto lines = Lines::create(agent->stack_, kept.store ? *kept.store : no_store, network_of(kept),
                             kept.profile.registration, kept.policy.registration, agent->line_handlers(),
                             kept.profile.messages.global_identity);
  if (!lines) return fail(lines.error());
  agent->lines_ = std::move(*lines);
  agent->telephony_ =
      std::make_unique<Telephony>(agent->stack_, media, kept, agent->filter_.gate(), *agent->lines_,
                                  agent->events_, [self = agent.get()] { self->on_call_gone(); });
  if (auto usable = agent->plans().check(); !usable) return fail(usable.error());
  return agent;
}

NetworkConfig Agent::network_of(const UserAgentConfig& config) {
  NetworkConfig network = config.network;
  if (network.domain.empty() && config.awaits_provisioning) network.domain = "unprovisioned.invalid";
  return network;
}

Result<> Agent::could_run(const UserAgentConfig& config) const {
  return check_config(config)
      .and_then([&] { return MediaPlans(config, engine().capabilities()).check(); })
      .and_then([&] { return lines_->check_network(network_of(config), config.profile.registration); });
}

void Agent::edit_config(const std::function<void(UserAgentConfig&)>& edit) {
  edit(config_);
  stack_.set_timers(config_.timers);
  plans().forget();
}

sip::StackHandlers Agent::stack_handlers() {
  sip::StackHandlers handlers = filter_.guard();
  handlers.filter_outbound = [this, gate = std::move(handlers.filter_outbound)](sip::Message& message,
                                                                                const sip::Flow& flow) {
    return telephony_ ? gate(message, flow) : fail(Errc::InvalidState, "the user agent is being destroyed");
  };
  handlers.filter_inbound = [this, gate = std::move(handlers.filter_inbound)](sip::MessageView& message,
                                                                              const sip::Flow& flow) {
    sip::Verdict verdict = gate(message, flow);
    const bool accepted = verdict.action == sip::Verdict::Action::Accept;
    if (accepted && !message.is_request() && lines_) lines_->observe(message, flow);
    return verdict;
  };
  handlers.on_request = [this](sip::IncomingRequest& request) {
    dispatch_request(request, {config_, filter_.gate(), *lines_, *telephony_, events_},
                     phase_ == Phase::Running);
  };
  handlers.prepare = [this](sip::Builder& message, const sip::Flow& /*flow*/) {
    const sip::Method method = message.method();
    if (message.status() != 0 || method == sip::Method::Ack || method == sip::Method::Cancel) return;
    if (!message.has(sip::HeaderId::UserAgent)) message.add(sip::HeaderId::UserAgent, config_.user_agent);
  };
  if (config_.large_requests_over_tcp) {
    handlers.reroute_large = [this](const sip::Flow& udp, std::size_t /*bytes*/) {
      return stack_
          .open_flow({.remote = udp.remote(), .protocol = WireProtocol::Tcp, .local = {udp.local().address}})
          .value_or(sip::Flow());
    };
  }
  return handlers;
}

// These run in the middle of the lines' own work, so the calls hear of it from the queue.
LineHandlers Agent::line_handlers() {
  LineHandlers handlers;
  handlers.on_event = [this](const RegistrationEvent& event) {
    events_.push(event);
    events_.push(Task([this, event] { telephony_->on_registration(event); }));
  };
  handlers.end_calls = [this](LineId line) {
    events_.push(Task([this, line] {
      end_calls_of(line, {.cause = EndCause::NotRegistered, .detail = "the network has rejected the line"});
    }));
  };
  handlers.on_addresses_changed = [this] { tell_calls_of_network_change(); };
  handlers.on_routes_changed = [this] { tell_calls_of_network_change(); };
  handlers.on_message_summary = [this](LineId line, const sip::MessageView& notify) {
    line_services().on_message_summary(line, notify);
  };
  handlers.invite_bytes = [this](const LineRoute& route) {
    return telephony_ ? telephony_->invite_bytes(route) : 0;
  };
  return handlers;
}

void Agent::tell_calls_of_network_change() {
  events_.push(Task([this] { telephony_->on_network_changed(); }));
}

Result<> Agent::may_act() const {
  if (policy_depth_ > 0 || events_.is_screening())
    return fail(Errc::InvalidState, "a policy callback may not call the user agent");
  return {};
}

Result<> Agent::may_start() const {
  if (phase_ != Phase::Running) return fail(Errc::InvalidState, "the user agent has been shut down");
  return may_act();
}

Result<Call*> Agent::call_to_act_on(CallId id) const {
  if (auto allowed = may_act(); !allowed) return fail(allowed.error());
  Call* call = calls().find(id);
  if (!call) return fail(Errc::NotFound, "no such call");
  return call;
}

void Agent::end_calls_of(LineId line, const CallEnd& end) const {
  calls().for_each([&](Call& call) {
    if (call.line() == line && !call.is_emergency()) call.end(end);
  });
}

void Agent::address_changed(std::optional<IpAddress> bind) {
  lines_->address_changed(bind);
  tell_calls_of_network_change();
}

// The calls end first: a network may refuse the BYE of a device that is no longer registered.
void Agent::shut_down(Task done) {
  if (phase_ == Phase::Down) return events_.push(std::move(done));
  when_down_.push_back(std::move(done));
  if (phase_ != Phase::Running) return;
  enter(Phase::EndingCalls);
  // From the queue, so that even a policy callback may ask for it.
  events_.push(Task([this] {
    calls().for_each(
        [](Call& call) { call.end({.cause = EndCause::Shutdown, .detail = "we are shutting down"}); });
    if (!calls().busy()) return deregister();
    shutdown_timer_.start(config_.profile.calls.shutdown_limit, [this] { deregister(); });
  }));
}

void Agent::on_call_gone() {
  if (provisioning_) provisioning_();
  if (calls().busy()) return;
  if (phase_ == Phase::EndingCalls) deregister();
  if (phase_ == Phase::AwaitingCalls) enter(Phase::Down);
}

void Agent::deregister() {
  if (phase_ != Phase::EndingCalls) return;
  enter(Phase::Deregistering);
  const TimePoint limit = stack_.platform().loop().now() + config_.profile.registration.shutdown_limit;
  lines_->shut_down([this, limit] { on_deregistered(limit); });
}

// A BYE that was lost gets the time that the deregistration has left over, or the network would keep the
// call.
void Agent::on_deregistered(TimePoint limit) {
  if (!calls().busy()) return enter(Phase::Down);
  enter(Phase::AwaitingCalls);
  shutdown_timer_.start_at(limit, [this] { enter(Phase::Down); });
}

void Agent::enter(Phase phase) {
  phase_ = phase;
  shutdown_timer_.stop();
  if (phase != Phase::Down) return;
  for (Task& done : std::exchange(when_down_, {})) events_.push(std::move(done));
}

}  // namespace gm::tr114
