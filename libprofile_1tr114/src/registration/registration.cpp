#include "registration/registration.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace gm::tr114 {
namespace {

using Cause = RegistrationCause;

/// Whether the failure may have been that of our own access, rather than the network's word.
bool blames_the_path(const RegistrationEvent& failure) {
  return !failure.status && failure.cause != Cause::Refused && failure.cause != Cause::Deactivated;
}

}  // namespace

Registration::Registration(sip::Stack& stack, const RegistrationSettings& settings, Locator& locator,
                           ProxyChooser& chooser, Flows& flows, RegisterQueue& queue, LineIdentity identity,
                           sip::Credentials credentials, const Handlers& handlers)
    : stack_(stack),
      settings_(settings),
      locator_(locator),
      chooser_(chooser),
      flows_(flows),
      handlers_(handlers),
      identity_(std::move(identity)),
      backoff_(settings.rules, settings.policy, stack.platform().random()),
      pace_(settings.rules),
      client_(stack, settings, identity_, std::move(credentials)),
      round_(stack, settings, locator, chooser, flows, queue, client_, backoff_,
             [this](RegisterRound::Outcome outcome) {
               std::visit([this](auto& one) { on_outcome(std::move(one)); }, outcome);
             }),
      timer_(stack.platform().loop()),
      latest_{.line = identity_.line},
      announce_timer_(stack.platform().loop()),
      tcp_retry_timer_(stack.platform().loop()),
      former_route_timer_(stack.platform().loop()) {}

// When the next round begins.

/// Ends whatever the last phase had under way.
void Registration::enter(Phase phase) {
  timer_.stop();
  round_.stop();
  client_.abort();
  phase_ = phase;
}

void Registration::wait(Duration delay, Plan plan) {
  enter(Phase::Waiting);
  plan_ = std::move(plan);
  due_ = std::max(now() + delay, pace_.earliest(plan_.trigger, now()));
  timer_.start_at(due_, [this] { begin_round(); });
}

/// Begins `plan` as soon as its trigger allows. A round that is under way or due sooner takes its place.
void Registration::bring_forward(Plan plan) {
  if (phase_ == Phase::Implicit || phase_ == Phase::Deregistering) return;
  const bool due_later = phase_ == Phase::Waiting && due_ > pace_.earliest(plan.trigger, now());
  if (phase_ == Phase::Off || due_later) return wait({}, std::move(plan));

  if (!plan.regular_due) plan_.regular_due.reset();
  if (!plan.options.urgent) return;
  plan_.options.urgent = true;
  if (phase_ == Phase::Registering) round_.make_urgent();
}

/// Like bring_forward(), but a round under way is given up, as it may be waiting on a dead path.
void Registration::interrupt_round(Plan plan) {
  if (phase_ != Phase::Registering) return bring_forward(std::move(plan));
  if (!binding_ || client_.flow() != binding_->route()->flow) client_.flow().retire();
  wait({}, std::move(plan));
}

Registration::Plan Registration::extra_round(Trigger trigger, RoundOptions options) const {
  Plan plan{trigger, std::move(options), plan_.regular_due};
  if (phase_ == Phase::Waiting && !plan.regular_due) plan.regular_due = due_;
  if (phase_ == Phase::Off) plan.regular_due.reset();
  return plan;
}

void Registration::begin_round() {
  pace_.note_round(plan_.trigger, now());
  if (const Registration* other = handlers_.find_registering_line(*this)) {
    return join_implicit_registration(*other);
  }
  enter(Phase::Registering);
  round_.begin(plan_.options, binding_ ? binding_->route() : nullptr, binding_ ? binding_->expires() : now());
}

// The application's wishes.

void Registration::switch_on() {
  wanted_ = true;
  if (phase_ != Phase::Deregistering && latest_.state == RegistrationState::Unregistered) {
    latest_ = {.line = identity_.line};
  }
}

void Registration::register_now() {
  switch_on();
  const bool is_first = client_.requests() + round_.failures() == 0;
  bring_forward({is_first ? Trigger::Timer : Trigger::Request});
}

void Registration::deregister() {
  wanted_ = false;
  if (phase_ == Phase::Deregistering) return;
  // A REGISTER that is under way may yet make a binding, so that is removed too.
  const sip::Flow flow = binding_ ? binding_->route()->flow : client_.flow();
  enter(Phase::Deregistering);
  drop_binding();
  if (latest_.state != RegistrationState::Unregistered) {
    // The line is down from now on, and the event follows when the network knows.
    latest_ = {identity_.line,   RegistrationState::Failed, latest_.proxy,
               latest_.protocol, Cause::Requested,          "the line was switched off"};
  }

  const bool may_send = flow.usable() && chooser_.registering_barred_for(flow.remote()) == Duration{0};
  const bool sent = may_send && client_.send(flow, {}, {},
                                             {[this](const sip::MessageView&) { finish_deregistering(); },
                                              [this](const Error&) { finish_deregistering(); }});
  timer_.start(sent ? settings_.rules.shutdown_limit : Duration{0}, [this] { finish_deregistering(); });
}

void Registration::finish_deregistering() {
  enter(Phase::Off);
  forget_former_route();
  if (latest_.state != RegistrationState::Unregistered) report(RegistrationState::Unregistered, latest_);
  if (wanted_) switch_on();
  handlers_.on_deregistered();
}

void Registration::switch_off() {
  wanted_ = false;
  enter(Phase::Off);
  latest_ = {.line = identity_.line,
             .state = RegistrationState::Unregistered,
             .cause = Cause::Requested,
             .detail = "the line is switched off"};
}

// What a round ends in.

void Registration::on_outcome(Granted granted) {
  const Endpoint& proxy = granted.proxy.address;
  if (std::exchange(last_proxy_, proxy).value_or(proxy) != proxy) ++counters_.moves;
  backoff_.after_success();
  source_ = granted.flow.local().address;

  if (binding_ && binding_->is_refreshed_by(granted)) {
    const Endpoint public_address = binding_->route()->public_address;
    binding_->refresh(granted, client_.registered_route());
    ++counters_.refreshes;
    if (binding_->route()->public_address != public_address) ++counters_.mapping_changes;
    latest_.granted = granted.grant.expiry;
    wait(binding_->refresh_at() - now(), {});
    try_tcp_if_needed();
    return handlers_.on_refreshed(*this);
  }

  drop_binding();
  ++counters_.registrations;
  binding_ = std::make_unique<Binding>(stack_, settings_, chooser_, granted, client_.registered_route(),
                                       [this](const Binding::Event& event) { on_binding_event(event); });
  if (former_route_ && former_route_->proxy.address == proxy) {
    if (!former_route_->flow.reliable() && granted.flow.reliable()) remove_udp_contact(*former_route_);
    forget_former_route();
  }
  wait(binding_->refresh_at() - now(), {});
  if (!try_tcp_if_needed() || registered()) return announce_binding();
  // A call that is dialled on the event would go out in fragments, so the event waits for TCP.
  announce_timer_.start(2 * settings_.rules.tcp_connect_limit, [this] { announce_binding(); });
}

void Registration::on_outcome(RegisterRound::Failed failed) {
  RegistrationEvent& failure = failed.failure;
  failure.line = identity_.line;
  if (failed.binding_void) drop_binding();
  if (failed.forbidden_contact) backoff_.note_forbidden(*failed.forbidden_contact);

  const bool must_wait = failed.forbidden_contact || failed.line_must_wait;
  if (plan_.regular_due && !must_wait) {
    wait(std::max(*plan_.regular_due - now(), Duration{0}), {});
  } else {
    const Duration delay = backoff_.after_round(failure);
    if (must_wait) pace_.hold_until(now() + delay);
    wait(delay, {});
  }
  if (!binding_) return report(RegistrationState::Failed, std::move(failure));
  log(LogLevel::Warning, "still registered, but a REGISTER failed: " + failure.detail);
}

void Registration::on_outcome(RegisterRound::BindingVoid lost) {
  drop_binding();
  report(RegistrationState::Failed, std::move(lost.failure));
}

void Registration::on_outcome(const RegisterRound::ConnectionFailed& failed) {
  wait({}, {});
  on_flow_failure(failed.error);
}

void Registration::on_outcome(RegisterRound::TcpRefused /*outcome*/) {
  log(LogLevel::Warning, "the proxy takes no TCP, so large INVITEs go over UDP and may be fragmented");
  wait(plan_.regular_due ? std::max(*plan_.regular_due - now(), Duration{0}) : Duration{0}, {});
  // The failure may have been a passing one.
  const RegistrationRules& rules = settings_.rules;
  tcp_retry_timer_.start(doubled(rules.backoff_base, tcp_failures_++, rules.backoff_max),
                         [this] { try_tcp_if_needed(); });
  if (announce_timer_.running()) announce_binding();
}

bool Registration::try_tcp_if_needed() {
  if (!settings_.network.tcp_for_large_invites || !binding_ || binding_->route()->flow.reliable())
    return false;
  if (phase_ != Phase::Waiting || tcp_retry_timer_.running() || !handlers_.needs_tcp(*this)) return false;
  wait({}, extra_round(Trigger::Timer, {.tries_tcp = true}));
  return true;
}

void Registration::remove_udp_contact(const LineRoute& udp) {
  client_.remove_contact(udp, [this](const sip::MessageView& response) {
    // A registrar that keeps one binding for each device has now removed the new one.
    if (binding_ && !lists_live_binding(response)) bring_forward({Trigger::Request});
  });
}

void Registration::announce_binding() {
  announce_timer_.stop();
  binding_->subscribe();
  const sip::Flow& flow = binding_->route()->flow;
  report(RegistrationState::Registered,
         {.proxy = flow.remote(), .protocol = flow.protocol(), .granted = binding_->grant().expiry});
}

// What happens to a binding.

void Registration::on_binding_event(const Binding::Event& event) {
  if (const auto* failed = std::get_if<Binding::FlowFailed>(&event)) return on_flow_failure(failed->error);
  if (const auto* news = std::get_if<Binding::Notified>(&event))
    return handlers_.on_reginfo(*this, *news->reginfo);
  if (std::holds_alternative<Binding::MappingChanged>(event)) return bring_forward({Trigger::Change});
  if (std::holds_alternative<Binding::RestorationAsked>(event)) return reregister_after_network_restoration();

  drop_binding();
  report(RegistrationState::Failed, {.proxy = latest_.proxy,
                                     .protocol = latest_.protocol,
                                     .cause = Cause::Expired,
                                     .detail = "the registration ran out before it could be refreshed"});
}

void Registration::on_flow_failure(const Error& error, bool for_emergency) {
  const LineRoutePtr route = binding_->route();
  if (!flows_.has_address(route->local.address)) return handlers_.on_address_gone();

  ++counters_.flows_lost;
  route->health->note_silence();
  RegistrationEvent loss{.cause = Cause::FlowLost, .detail = "lost the proxy: " + error.cause};
  if (!route->flow.reliable()) {
    // Over UDP the proxy itself is gone. Its devices learn that one by one, each at its own keep-alive.
    chooser_.mark_failed(route->proxy.address, backoff_.time_to_avoid_a_proxy());
    return lose_registration(std::move(loss), {}, {.urgent = for_emergency});
  }
  if (route->flow.usable()) route->flow.retire();  // The connection is open, but nothing comes back on it.
  const Duration spread = for_emergency ? Duration{0} : settings_.rules.recovery_spread;
  lose_registration(std::move(loss), stack_.platform().random().between({}, spread),
                    {.urgent = for_emergency, .spreads_failover = true});
}

/// Registers again after `delay`, unless a round is under way or the line keeps losing its registration.
void Registration::lose_registration(RegistrationEvent loss, Duration delay, RoundOptions options) {
  loss.line = identity_.line;
  loss.proxy = latest_.proxy;
  loss.protocol = latest_.protocol;
  const Duration held = now() - (binding_ ? binding_->since() : implicit_since_);
  drop_binding();
  if (phase_ != Phase::Registering) {
    // An emergency call gives a silent proxy up early, which must not add to the back-off (CALL-13).
    if (const auto backoff = options.urgent ? std::nullopt : backoff_.after_loss(loss, held)) {
      if (last_proxy_ && loss.cause == Cause::FlowLost) {
        chooser_.mark_failed(*last_proxy_, *backoff + settings_.rules.avoid_failed_proxy);
      }
      delay = std::max(delay, *backoff);
      options.spreads_failover = false;
    }
    wait(delay, {Trigger::Timer, std::move(options)});
  }
  report(RegistrationState::Failed, std::move(loss));
}

void Registration::drop_binding() {
  if (!binding_) return;
  const LineRoutePtr& route = binding_->route();
  if (route->flow.usable() && flows_.has_address(route->local.address)) {
    former_route_ = route;
    former_route_timer_.start_at(binding_->expires(), [this] { former_route_.reset(); });
  }
  binding_.reset();
  round_.forget_binding();
  announce_timer_.stop();
  tcp_retry_timer_.stop();
  tcp_failures_ = 0;
  plan_.regular_due.reset();  // That was the time of the binding's refresh.
}

void Registration::forget_former_route() {
  former_route_timer_.stop();
  former_route_.reset();
}

// Changes of our own addresses and routes (REG-11).

void Registration::on_network_change(NetworkChange change) {
  if (former_route_ && !flows_.has_address(former_route_->local.address)) forget_former_route();
  if (!wanted_ || awaits_start() || phase_ == Phase::Deregistering) return;

  if (change >= NetworkChange::NewAddress) {
    // The wait after a 403 is for one Contact, so it ends only when another address has taken that one's
    // place. A link that comes back with the same address changes nothing (REG-4).
    if (const auto& forbidden = backoff_.forbidden_contact()) {
      const auto source = flows_.source_for(round_.last_target().address.address);
      if (source ? *source != *forbidden : flows_.has_route_to_any(locator_.targets())) pace_.end_hold();
    }
    backoff_.reset();
  }
  if (phase_ == Phase::Implicit) return;
  binding_ ? review_binding_after(change) : retry_after(change);
}

void Registration::review_binding_after(NetworkChange change) {
  const LineRoutePtr route = binding_->route();
  if (change == NetworkChange::Reported || !flows_.has_address(route->local.address)) {
    route->flow.retire();
    drop_binding();
    // A round that finds no route sends nothing, and must not delay the one that the next address brings.
    const bool paced = change != NetworkChange::Reported && flows_.has_route_to_any(locator_.targets());
    interrupt_round({paced ? Trigger::Change : Trigger::Request});
    return report(RegistrationState::Failed, {.proxy = route->flow.remote(),
                                              .protocol = route->flow.protocol(),
                                              .cause = Cause::AddressChanged,
                                              .detail = "the local address has changed"});
  }

  // The address is still ours, so the binding stays until a REGISTER on the new route has replaced it.
  const auto found = flows_.source_for(route->proxy.address.address);
  if (!found && found.error().code != Errc::Unreachable) return;
  const auto source = found ? std::optional(*found) : std::nullopt;
  if (std::exchange(source_, source) == source) return;
  if (source || flows_.has_route_to_any(locator_.targets())) interrupt_round({Trigger::Change});
}

void Registration::retry_after(NetworkChange change) {
  if (change == NetworkChange::Reported) {
    switch_on();
    return interrupt_round({Trigger::Request});
  }
  if (change == NetworkChange::NewAddress) {
    switch_on();
    return interrupt_round({Trigger::Change});
  }

  const auto known = locator_.last_known_targets();
  if (latest_.state == RegistrationState::Unregistered || !blames_the_path(latest_)) return;
  if (!known.empty() && !flows_.has_route_to_any(known)) return;
  if (change == NetworkChange::RouteBack || known.empty()) backoff_.reset();
  if (change == NetworkChange::RouteBack) return interrupt_round({Trigger::Change});

  // The change may be of no concern to us, so a round that has just begun, or that follows many changes, runs
  // on.
  if (phase_ == Phase::Registering && (now() < round_.began() + settings_.rules.min_interval ||
                                       pace_.earliest(Trigger::Change, now()) > now())) {
    return;
  }
  const RoundOptions options{.restarts_dns = true};
  interrupt_round(known.empty() ? Plan{Trigger::Change, options} : extra_round(Trigger::Change, options));
}

// News from calls.

void Registration::register_for_emergency(bool is_calling_line, const std::optional<ProxyTarget>& answering) {
  if (!wanted_ || awaits_start() || binding_ || phase_ == Phase::Implicit) return;
  switch_on();
  Plan plan = extra_round(Trigger::Request, {.urgent = is_calling_line, .first = answering});
  if (answering && round_.waits_for() != answering->address) {
    plan_.options.first = answering;
    return interrupt_round(std::move(plan));
  }
  bring_forward(std::move(plan));
}

void Registration::refresh_early() {
  if (binding_ && pace_.earliest(Trigger::Doubt, now()) <= now()) bring_forward({Trigger::Doubt});
}

void Registration::move_to_other_proxy() {
  if (binding_ && phase_ == Phase::Waiting) bring_forward(extra_round(Trigger::Move, {.leaves_proxy = true}));
}

bool Registration::is_moving() const {
  return binding_ && plan_.options.leaves_proxy;
}

void Registration::on_proxy_silent(bool for_emergency) {
  if (!binding_) return;
  chooser_.mark_failed(binding_->route()->proxy.address, backoff_.time_to_avoid_a_proxy());
  on_flow_failure({Errc::Timeout, "it did not answer a call"}, for_emergency);
}

void Registration::reregister_after_network_restoration() {
  if (!binding_) return;
  client_.start_afresh();
  lose_registration({.cause = Cause::Restoration,
                     .detail = "the network has lost the registration and asks for a new one",
                     .status = 504});
}

// News from the `reg` event, and from other lines.

void Registration::follow(const BindingNews& news) {
  using Kind = BindingNews::Kind;
  if (news.kind == Kind::Shortened) {
    if (!binding_ || !binding_->shorten(news.time)) return;
    if (plan_.regular_due) plan_.regular_due = std::min(*plan_.regular_due, binding_->refresh_at());
    if (phase_ == Phase::Waiting && binding_->refresh_at() < due_) wait(binding_->refresh_at() - now(), {});
    return;
  }

  ++counters_.network_deregistrations;
  client_.start_afresh();
  if (news.kind == Kind::Rejected) return stay_off(Cause::Rejected, "the network has rejected this line");
  if (news.kind == Kind::Unregistered) {
    return stay_off(Cause::Deregistered, "the registration was removed by someone else");
  }
  if (news.kind == Kind::Probation) {
    pace_.hold_until(now() + backoff_.bounded(news.time));
    if (phase_ == Phase::Registering) wait({}, {});
  }
  lose_registration({.cause = news.kind == Kind::Expired ? Cause::Expired : Cause::Deactivated,
                     .detail = "the network has ended the registration"});
}

void Registration::stay_off(RegistrationCause cause, std::string detail) {
  drop_binding();
  forget_former_route();
  const auto& span = settings_.rules.stay_off_for;
  span ? wait(*span, {}) : enter(Phase::Off);
  report(RegistrationState::Unregistered,
         {.proxy = latest_.proxy, .protocol = latest_.protocol, .cause = cause, .detail = std::move(detail)});
}

void Registration::join_implicit_registration(const Registration& registering) {
  const RegistrationEvent& theirs = registering.latest();
  const bool is_news = phase_ != Phase::Implicit || latest_.covered_by != theirs.line ||
                       latest_.proxy != theirs.proxy || latest_.protocol != theirs.protocol;
  if (phase_ != Phase::Implicit) implicit_since_ = now();
  enter(Phase::Implicit);
  drop_binding();
  backoff_.after_success();
  pace_.end_hold();
  last_proxy_.reset();
  if (!is_news) return;
  report(RegistrationState::Registered, {.proxy = theirs.proxy,
                                         .protocol = theirs.protocol,
                                         .granted = theirs.granted,
                                         .covered_by = theirs.line});
}

void Registration::leave_implicit_registration(const Registration& registering) {
  const RegistrationEvent& theirs = registering.latest();
  const RoundOptions options{.urgent = registering.plan_.options.urgent,
                             .spreads_failover = registering.plan_.options.spreads_failover};
  if (theirs.state != RegistrationState::Failed || !registering.wanted()) {
    return lose_registration(
        {.cause = Cause::Deactivated, .detail = "no other line's registration includes this one any more"});
  }
  // The other line goes first if it is about to, since its 200 is likely to include this one again.
  lose_registration(theirs, std::min(theirs.retry_in.value_or(Duration{0}), settings_.rules.recovery_spread),
                    options);
}

// What the line shows of itself.

std::optional<TimePoint> Registration::next_attempt() const {
  return phase_ == Phase::Waiting ? std::optional(due_) : round_.pauses_until();
}

LineCounters Registration::counters() const {
  LineCounters all = counters_;
  all.requests = client_.requests();
  all.challenges = client_.challenges();
  all.failures = round_.failures();
  return all;
}

LineRoute Registration::unregistered_route(const ProxyTarget& proxy, const sip::Flow& flow) const {
  LineRoute route = client_.unregistered_route();
  route.set_flow(proxy, flow, keep_alive_for(flow.protocol(), settings_.rules));
  return route;
}

void Registration::report(RegistrationState state, RegistrationEvent event) {
  event.line = identity_.line;
  event.state = state;
  event.retry_in.reset();
  if (state != RegistrationState::Registered && phase_ != Phase::Off) {
    event.retry_in = next_attempt().value_or(now()) - now();
  }
  std::swap(latest_, event);  // Assigning would keep the strings' old buffers, and memory would creep up.

  if (registered()) {
    log(LogLevel::Info, "registered at " + latest_.proxy->to_string());
  } else {
    log(state == RegistrationState::Failed ? LogLevel::Warning : LogLevel::Info, latest_.detail);
  }
  handlers_.on_event(*this);
}

void Registration::log(LogLevel level, std::string_view text) const {
  const Log& sink = stack_.platform().log();
  if (sink.enabled(level)) sink.write(level, "line", fmt::format("{}: {}", identity_.user, text));
}

}  // namespace gm::tr114
