#include "registration/registration.hpp"

#include <algorithm>

namespace gm::tr114 {

Registration::Registration(sip::Stack& stack, const RegistrationSettings& settings, Locator& locator,
                           ProxyChooser& chooser, Flows& flows, RegisterQueue& queue, LineIdentity identity,
                           sip::Credentials credentials, Owner owner)
    : stack_(stack),
      settings_(settings),
      locator_(locator),
      chooser_(chooser),
      flows_(flows),
      owner_(std::move(owner)),
      identity_(std::move(identity)),
      report_(stack.platform().log(), identity_),
      schedule_(stack.platform(), settings, [this] { tell(RoundDue{}); }),
      client_(stack, settings, identity_, std::move(credentials)),
      round_(stack, settings, locator, chooser, flows, queue, client_, schedule_.backoff(),
             {.on_outcome =
                  [this](RegisterRound::Outcome outcome) {
                    std::visit([this](auto& one) { on_outcome(std::move(one)); }, outcome);
                  },
              .on_binding_void = [this](RegistrationEvent failure) { on_binding_void(std::move(failure)); }}),
      former_route_(stack.platform().loop()),
      tcp_timers_(stack.platform().loop(), settings.rules),
      deregistration_timer_(stack.platform().loop()) {}

// Beginning a round.

/// Ends whatever the last phase had under way.
void Registration::enter(Phase phase) {
  if (std::exchange(phase_, phase) == phase) return;
  stop_round();
  client_.abort();
  deregistration_timer_.stop();
}

void Registration::stop_round() {
  schedule_.stop();
  round_.stop();
}

void Registration::bring_forward(RoundPlan plan) {
  if (phase_ == Phase::Implicit || phase_ == Phase::Deregistering) return;
  enter(Phase::Active);
  schedule_.bring_forward(std::move(plan));
  if (schedule_.options().urgent) round_.make_urgent();
}

/// Like bring_forward(), but a round under way is given up, as it may be waiting on a dead path.
void Registration::interrupt_round(RoundPlan plan) {
  if (!schedule_.is_running()) return bring_forward(std::move(plan));
  if (!binding_ || client_.flow() != binding_->route()->flow) client_.flow().retire();
  round_.stop();
  schedule_.wait({}, std::move(plan));
}

void Registration::begin_round() {
  RoundOptions options = schedule_.options();
  options.waits_for_dns = binding_ && schedule_.trigger() == Trigger::Timer && !options.tries_tcp;
  round_.begin(std::move(options), binding_ ? binding_->route() : nullptr,
               binding_ ? binding_->expires() : now());
}

// The application's wishes.

void Registration::switch_on() {
  wanted_ = true;
  if (phase_ == Phase::Deregistering) return;
  if (phase_ == Phase::Off) enter(Phase::AwaitingStart);
  report_.switch_on();
}

void Registration::register_now() {
  switch_on();
  const bool is_first = client_.requests() + round_.failures() == 0;
  bring_forward({is_first ? Trigger::Timer : Trigger::Request});
}

void Registration::change_credentials(sip::Credentials credentials) {
  client_.change_credentials(std::move(credentials));
  schedule_.after_success();
  if (!is_started()) return;
  switch_on();
  interrupt_round({Trigger::Request});
}

void Registration::deregister() {
  wanted_ = false;
  if (phase_ == Phase::Deregistering) return;
  // A REGISTER that is under way may yet make a binding, so that is removed too.
  const sip::Flow flow = binding_ ? binding_->route()->flow : client_.flow();
  enter(Phase::Deregistering);
  drop_binding();
  report_.begin_deregistering();

  const bool may_send = flow.usable() && chooser_.registering_barred_for(flow.remote()) == Duration{0};
  const bool sent = may_send && client_.send(flow, {}, {},
                                             {[this](const sip::MessageView&) { finish_deregistering(); },
                                              [this](const Error&) { finish_deregistering(); }});
  deregistration_timer_.start(sent ? settings_.rules.shutdown_limit : Duration{0},
                              [this] { finish_deregistering(); });
}

void Registration::finish_deregistering() {
  enter(Phase::Off);
  former_route_.forget();
  if (!report_.is(RegistrationState::Unregistered)) {
    report_.record(RegistrationState::Unregistered, latest(), std::nullopt);
    return tell(Deregistered{.is_news = true});
  }
  tell(Deregistered{});
}

void Registration::switch_off() {
  wanted_ = false;
  enter(Phase::Off);
  report_.switch_off();
}

// What a round ends in.

void Registration::on_outcome(const Granted& granted) {
  const Endpoint& proxy = granted.proxy.address;
  if (std::exchange(last_proxy_, proxy).value_or(proxy) != proxy) ++counters_.moves;
  schedule_.after_success();
  if (!binding_ || !binding_->is_refreshed_by(granted)) return make_binding(granted);

  const Endpoint public_address = binding_->route()->public_address;
  binding_->refresh(granted, client_.registered_route());
  ++counters_.refreshes;
  if (binding_->route()->public_address != public_address) ++counters_.mapping_changes;
  report_.note_refresh(granted.grant.expiry);
  schedule_.wait(binding_->refresh_at() - now());
  tell(BindingKept{});
}

void Registration::on_outcome(FailedRound failed) {
  failed.failure.line = identity_.line;
  if (failed.binding_void) drop_binding();
  schedule_.after_failure(failed);
  if (!binding_) return report(RegistrationState::Failed, std::move(failed.failure));
  report_.log(LogLevel::Warning, "still registered, but a REGISTER failed: " + failed.failure.detail);
  tell(BindingKept{});
}

void Registration::on_binding_void(RegistrationEvent failure) {
  drop_binding();
  report(RegistrationState::Failed, std::move(failure));
}

void Registration::on_outcome(const RegisterRound::ConnectionFailed& failed) {
  schedule_.stop();
  on_flow_failure(failed.error);
}

void Registration::on_outcome(RegisterRound::TcpRefused /*outcome*/) {
  report_.log(LogLevel::Warning,
              "the proxy takes no TCP, so large INVITEs go over UDP and may be fragmented");
  schedule_.resume();
  if (tcp_timers_.note_failure([this] { tell(BindingKept{}); })) announce_binding();
}

void Registration::make_binding(const Granted& granted) {
  drop_binding();
  ++counters_.registrations;
  binding_ = std::make_unique<Binding>(stack_, settings_, chooser_, granted, client_.registered_route(),
                                       [this](const Binding::Event& event) { on_binding_event(event); });
  schedule_.wait(binding_->refresh_at() - now());

  if (const LineRoutePtr former = former_route(); former && former->proxy.address == granted.proxy.address) {
    former_route_.forget();
    if (!former->flow.reliable() && granted.flow.reliable()) {
      // A registrar that keeps one binding for each device removes the new one with the old.
      client_.remove_contact(*former, [this](const sip::MessageView& remaining) {
        if (binding_ && !lists_live_binding(remaining)) bring_forward({Trigger::Request});
      });
    }
  }
  tell(Bound{});
}

void Registration::complete_registration(bool needs_tcp) {
  const bool tries_tcp = needs_tcp && try_tcp();
  if (!tries_tcp || registered()) return announce_binding();
  tcp_timers_.delay_event([this] { announce_binding(); });
}

bool Registration::try_tcp() {
  if (schedule_.is_running() || schedule_.is_backing_off() || tcp_timers_.failed_lately()) return false;
  schedule_.wait({}, {.options = {.tries_tcp = true}, .is_extra = true});
  return true;
}

void Registration::announce_binding() {
  binding_->subscribe();
  const sip::Flow& flow = binding_->route()->flow;
  report(RegistrationState::Registered,
         {.proxy = flow.remote(), .protocol = flow.protocol(), .granted = binding_->grant().expiry});
}

// Losing a binding.

void Registration::on_binding_event(const Binding::Event& event) {
  if (const auto* failed = std::get_if<Binding::FlowFailed>(&event)) return on_flow_failure(failed->error);
  if (const auto* news = std::get_if<Binding::Notified>(&event)) return tell(*news);
  if (const auto* change = std::get_if<Binding::MappingChanged>(&event)) {
    // While REGISTERs fail too, a silent probe is no news.
    if (!change->is_certain && schedule_.is_backing_off()) return;
    return bring_forward({Trigger::Change, {}, /*is_extra=*/schedule_.is_backing_off()});
  }
  if (std::holds_alternative<Binding::RestorationAsked>(event)) return reregister_after_network_restoration();

  drop_binding();
  report(RegistrationState::Failed, {.proxy = latest().proxy,
                                     .protocol = latest().protocol,
                                     .cause = RegistrationCause::Expired,
                                     .detail = "the registration ran out before it could be refreshed"});
}

void Registration::on_flow_failure(const Error& error, bool for_emergency) {
  const LineRoutePtr route = binding_->route();
  if (!flows_.has_address(route->local.address)) return tell(AddressGone{});

  ++counters_.flows_lost;
  route->health->note_silence();
  RegistrationEvent loss{.cause = RegistrationCause::FlowLost, .detail = "lost the proxy: " + error.cause};
  if (!route->flow.reliable()) {
    // Over UDP the proxy itself is gone. Its devices learn that one by one, each at its own keep-alive.
    chooser_.mark_failed(route->proxy.address, schedule_.backoff().time_to_avoid_a_proxy());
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
  loss.proxy = latest().proxy;
  loss.protocol = latest().protocol;
  const Duration lifetime = now() - (binding_ ? binding_->since() : implicit_since_);
  drop_binding();
  enter(Phase::Active);
  if (!schedule_.is_running()) {
    // An emergency call gives a silent proxy up early, which must not add to the back-off (CALL-13).
    if (const auto backoff = options.urgent ? std::nullopt : schedule_.backoff_after_loss(loss, lifetime)) {
      if (last_proxy_ && loss.cause == RegistrationCause::FlowLost) {
        chooser_.mark_failed(*last_proxy_, *backoff + settings_.rules.avoid_failed_proxy);
      }
      delay = std::max(delay, *backoff);
      options.spreads_failover = false;
    }
    schedule_.wait(delay, {.options = std::move(options)});
  }
  report(RegistrationState::Failed, std::move(loss));
}

void Registration::drop_binding() {
  if (!binding_) return;
  const LineRoutePtr& route = binding_->route();
  if (route->flow.usable() && flows_.has_address(route->local.address))
    former_route_.keep(route, binding_->expires());
  binding_.reset();
  round_.forget_binding();
  schedule_.forget_refresh();
  tcp_timers_.reset();
}

// Changes of our own addresses and routes (REG-11).

void Registration::on_network_change(NetworkChange change) {
  if (former_route() && !flows_.has_address(former_route()->local.address)) former_route_.forget();
  if (!is_started()) return;

  const auto proxies = locator_.last_known_targets();
  if (change >= NetworkChange::NewAddress) {
    if (has_left_forbidden_address()) schedule_.end_ordered_wait();
    schedule_.forget_failures();
  }
  if (phase_ == Phase::Implicit) return;
  if (binding_) return review_binding(change);

  const bool is_busy = schedule_.is_running() && (now() < round_.began() + settings_.rules.min_interval ||
                                                  !schedule_.allows_now(Trigger::Change));
  if (auto plan =
          round_after(change, {latest(), !proxies.empty(), flows_.has_route_to_any(proxies), is_busy})) {
    if (!plan->is_extra) schedule_.forget_failures();
    switch_on();
    interrupt_round(std::move(*plan));
  }
}

/// The wait after a 403 is for one Contact, so it ends only when another address has taken that one's place.
/// A link that comes back with the same address changes nothing (REG-4).
bool Registration::has_left_forbidden_address() const {
  const auto& forbidden = schedule_.backoff().forbidden_contact();
  if (!forbidden) return false;
  if (const auto source = flows_.source_for(round_.last_target().address.address))
    return *source != *forbidden;
  // With no route to the proxy that refused us, a route to any other is from an address of the other family.
  return flows_.has_route_to_any(locator_.last_known_targets());
}

void Registration::review_binding(NetworkChange change) {
  const bool has_route = flows_.has_route_to_any(locator_.last_known_targets());
  const sip::Flow flow = binding_->route()->flow;
  if (change != NetworkChange::Reported && flows_.has_address(flow.local().address)) {
    // The address is still ours, so the binding stays until a REGISTER on the new route has replaced it.
    if (binding_->note_source(flows_.source_for(flow.remote().address)) && has_route)
      interrupt_round({Trigger::Change});
    return;
  }

  flow.retire();
  drop_binding();
  // A round that finds no route sends nothing, and must not delay the one that the next address brings.
  interrupt_round({change != NetworkChange::Reported && has_route ? Trigger::Change : Trigger::Request});
  report(RegistrationState::Failed, {.proxy = flow.remote(),
                                     .protocol = flow.protocol(),
                                     .cause = RegistrationCause::AddressChanged,
                                     .detail = "the local address has changed"});
}

// News from the network and from calls.

void Registration::observe(const sip::MessageView& response, const sip::Flow& flow, bool is_ours) {
  if (!binding_ || binding_->route()->flow != flow) return;
  binding_->read_via(response);
  // A network that answers every SUBSCRIBE so refuses the subscription, which must not cost the line (REG-8).
  const bool follows_restoration = response.method() == sip::Method::Subscribe && restored_ &&
                                   *restored_ + settings_.rules.stable_after > binding_->since();
  if (is_ours && !follows_restoration) binding_->read_status(response);
}

void Registration::register_for_emergency(bool is_calling_line, const std::optional<ProxyTarget>& answering) {
  if (!is_started() || binding_ || phase_ == Phase::Implicit) return;
  switch_on();
  bring_forward({Trigger::Request, {.urgent = is_calling_line, .first = answering}, /*is_extra=*/true});
  if (answering) round_.divert_to(*answering);
}

void Registration::refresh_early() {
  if (!binding_ || schedule_.is_backing_off()) return;
  if (schedule_.allows_now(Trigger::SuspectedLoss)) bring_forward({Trigger::SuspectedLoss});
}

void Registration::move_to_other_proxy() {
  if (!binding_ || schedule_.is_backing_off()) return;
  bring_forward({Trigger::Move, {.leaves_proxy = true}, /*is_extra=*/true});
}

void Registration::on_proxy_silent(bool for_emergency) {
  if (!binding_) return;
  chooser_.mark_failed(binding_->route()->proxy.address, schedule_.backoff().time_to_avoid_a_proxy());
  on_flow_failure({Errc::Timeout, "it did not answer a call"}, for_emergency);
}

void Registration::reregister_after_network_restoration() {
  if (!binding_) return;
  restored_ = now();
  client_.start_afresh();
  lose_registration({.cause = RegistrationCause::Restoration,
                     .detail = "the network has lost the registration and asks for a new one",
                     .status = 504});
}

// News from the `reg` event, and from other lines.

void Registration::on_binding_news(const BindingNews& news) {
  using Kind = BindingNews::Kind;
  if (news.kind == Kind::Shortened) {
    if (binding_ && binding_->shorten(news.time)) schedule_.limit_wait(binding_->refresh_at());
    return;
  }

  ++counters_.network_deregistrations;
  client_.start_afresh();
  if (news.kind == Kind::Rejected)
    return stay_off(RegistrationCause::Rejected, "the network has rejected this line");
  if (news.kind == Kind::Unregistered) {
    return stay_off(RegistrationCause::Deregistered, "the registration was removed by someone else");
  }
  if (news.kind == Kind::Probation) {
    stop_round();
    schedule_.must_wait(news.time);
  }
  lose_registration(
      {.cause = news.kind == Kind::Expired ? RegistrationCause::Expired : RegistrationCause::Deactivated,
       .detail = "the network has ended the registration"});
}

void Registration::stay_off(RegistrationCause cause, std::string detail) {
  const auto& span = settings_.rules.stay_off_for;
  stop_round();
  enter(span ? Phase::Active : Phase::Off);
  drop_binding();
  former_route_.forget();
  if (span) schedule_.wait(*span);
  report(
      RegistrationState::Unregistered,
      {.proxy = latest().proxy, .protocol = latest().protocol, .cause = cause, .detail = std::move(detail)});
}

void Registration::join_implicit_registration(const Registration& registering) {
  const RegistrationEvent& theirs = registering.latest();
  const bool is_news = phase_ != Phase::Implicit || latest().covered_by != theirs.line ||
                       latest().proxy != theirs.proxy || latest().protocol != theirs.protocol;
  if (phase_ != Phase::Implicit) implicit_since_ = now();
  enter(Phase::Implicit);
  drop_binding();
  schedule_.after_success();
  last_proxy_.reset();
  if (!is_news) return;
  report(RegistrationState::Registered, {.proxy = theirs.proxy,
                                         .protocol = theirs.protocol,
                                         .granted = theirs.granted,
                                         .covered_by = theirs.line});
}

void Registration::leave_implicit_registration(const Registration& registering) {
  const RegistrationEvent& theirs = registering.latest();
  if (theirs.state != RegistrationState::Failed || !registering.wanted()) {
    return lose_registration({.cause = RegistrationCause::Deactivated,
                              .detail = "no other line's registration includes this one any more"});
  }
  // The other line goes first if it is about to, since its 200 is likely to include this one again.
  const RoundOptions& options = registering.schedule_.options();
  lose_registration(theirs, std::min(theirs.retry_in.value_or(Duration{0}), settings_.rules.recovery_spread),
                    {.urgent = options.urgent, .spreads_failover = options.spreads_failover});
}

// What the line shows of itself.

LineCounters Registration::counters() const {
  LineCounters all = counters_;
  all.requests = client_.requests();
  all.challenges = client_.challenges();
  all.failures = round_.failures();
  return all;
}

void Registration::report(RegistrationState state, RegistrationEvent event) {
  const bool tries_again = state != RegistrationState::Registered && phase_ != Phase::Off;
  report_.record(state, std::move(event),
                 tries_again ? std::optional(next_attempt().value_or(now()) - now()) : std::nullopt);
  tell(Reported{});
}

}  // namespace gm::tr114
