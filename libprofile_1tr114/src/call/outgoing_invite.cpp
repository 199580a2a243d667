#include "call/outgoing_invite.hpp"

#include "call/amended_request.hpp"
#include "call/call_end.hpp"
#include "call/invite_size.hpp"

namespace gm::tr114 {

OutgoingInvite::OutgoingInvite(const CallEnvironment& env, CallId call, DialRequest request, Options options)
    : env_(env), call_(call), options_(std::move(options)), request_(std::move(request)) {}

Result<> OutgoingInvite::start(Task on_deadline_changed) {
  on_deadline_changed_ = std::move(on_deadline_changed);
  if (!request_.emergency) {
    next_try_ = env_.now() + env_.rules().registration_wait;
    return attempt_or_wait();
  }
  retry_.emplace(env_.rules(), env_.now());
  const SetupOutcome outcome = try_emergency_call();
  if (const auto* failed = std::get_if<Failed>(&outcome)) return fail(Errc::Unreachable, failed->end.detail);
  return {};
}

Result<> OutgoingInvite::attempt_on(LineRoutePtr route) {
  attempt_.reset();
  address_loss_ = {};
  const IpAddress address = route->local_address();
  on_old_connection_ = route->flow.reliable() && route->flow.connected();
  auto session = std::make_unique<CallSession>(env_, call_, std::move(route), options_.on_media_event);
  auto opened = session->open_media();
  const auto lacks_ports = [&] {
    return !opened && opened.error().code != Errc::InvalidArgument &&
           opened.error().code != Errc::Unreachable;
  };
  while (request_.emergency && lacks_ports() && options_.make_room(address)) opened = session->open_media();
  if (!opened) return opened;

  attempt_.emplace(env_, std::move(session), request_, on_deadline_changed_);
  auto sent = attempt_->send(options_.beside_another_call);
  if (!sent) attempt_.reset();
  return sent;
}

// An ordinary call waits for a registration that is under way, or is due before `next_try_`.
Result<> OutgoingInvite::attempt_or_wait() {
  auto route = env_.lines.route(request_.line);
  if (route) return attempt_on(std::move(*route));
  const auto status = env_.lines.status(request_.line);
  const bool registration_is_near = status && status->latest.state != RegistrationState::Unregistered &&
                                    status->next_attempt.value_or(env_.now()) < next_try_;
  // A line that is registered and has no route is leaving a proxy that refuses calls (DNS-3).
  const bool is_moving = env_.lines.is_registered(request_.line);
  if (!(registration_is_near || is_moving) || env_.now() >= next_try_) return fail(route.error());
  return {};
}

SetupOutcome OutgoingInvite::try_ordinary_call() {
  const auto started = attempt_or_wait();
  if (started) return Pending{};
  CallEnd end = end_for_error(started.error());
  if (!env_.lines.is_registered(request_.line)) end.cause = EndCause::NotRegistered;
  return Failed{std::move(end)};
}

// Each failure to send puts that proxy into a pause, so the loop ends.
SetupOutcome OutgoingInvite::try_emergency_call() {
  env_.lines.prepare_emergency_call(request_.line);
  while (true) {
    targets_ = env_.lines.emergency_targets(request_.line);
    const EmergencyRetry::Step step = retry_->next(targets_, env_.now());
    const auto* send = std::get_if<EmergencyRetry::SendTo>(&step);
    if (!send) {
      if (!last_failure_)
        last_failure_ = {.cause = EndCause::NotRegistered, .detail = "no proxy can be reached"};
      const auto* wait = std::get_if<EmergencyRetry::WaitUntil>(&step);
      if (!wait) return Failed{*last_failure_};
      next_try_ = wait->time;
      return Pending{};
    }
    const auto sent =
        env_.lines.emergency_route(request_.line, send->proxy).and_then([this](LineRoutePtr route) {
          return attempt_on(std::move(route));
        });
    if (sent) return Pending{};

    const CallEnd end = end_for_error(sent.error());
    const auto cause =
        end.cause == EndCause::Failure ? FailedInvite::Cause::NotSent : FailedInvite::Cause::FlowFailed;
    const auto decision = retry_->after(
        {.cause = cause, .proxy = send->proxy.address, .had_extras = request_.has_extras}, env_.now());
    if (std::holds_alternative<EmergencyRetry::GiveUp>(decision)) return Failed{end};
    if (std::holds_alternative<EmergencyRetry::ResendPlain>(decision)) request_.make_plain();
    last_failure_ = end;
  }
}

SetupOutcome OutgoingInvite::on_session_event(const sip::SessionEvent& event) {
  return attempt_ ? act_on(attempt_->on_session_event(event)) : Pending{};
}

void OutgoingInvite::on_rtp(rtp::ForkId fork, bool arrives) {
  if (attempt_) attempt_->on_rtp(fork, arrives);
}

SetupOutcome OutgoingInvite::on_registration(const RegistrationEvent& event) {
  if (attempt_) return Pending{};
  if (!is_emergency()) return event.line == request_.line ? try_ordinary_call() : Pending{};
  if (event.state != RegistrationState::Registered) return Pending{};
  retry_->end_pauses();
  return try_emergency_call();
}

// A line that moves does not take a pending INVITE with it, as the call may be waiting in a queue (CALL-13).
SetupOutcome OutgoingInvite::on_network_changed() {
  if (!attempt_ && is_emergency()) return try_emergency_call();
  if (!attempt_) return env_.lines.route(request_.line) ? try_ordinary_call() : Pending{};
  if (address_loss_.check_is_final(env_, attempt_->session())) {
    return on_rejected({FailedInvite::Cause::AddressLost, end_for_lost_address()});
  }
  if (is_emergency()) targets_ = env_.lines.emergency_targets(request_.line);
  return Pending{};
}

SetupOutcome OutgoingInvite::on_time(TimePoint now) {
  if (!attempt_) return try_again();
  if (address_loss_.check_is_final(env_, attempt_->session())) return on_network_changed();

  if (now >= attempt_times_out_at()) {
    if (is_emergency() || may_be_lost_as_fragments()) {
      return on_rejected({FailedInvite::Cause::Silence,
                          {.cause = EndCause::Timeout, .detail = "the network did not answer"}});
    }
    return Failed{{.cause = EndCause::NoAnswer, .detail = "nobody answered"}};
  }
  // On the mere suspicion that its proxy is dead, an ordinary call ends only if the user hears nothing.
  const bool believe = is_emergency()
                           ? retry_->believes_unanswered_probes(attempt_->session().route().proxy.address)
                           : attempt_->hearing() == Hearing::Silence;
  return act_on(attempt_->on_time(now, believe));
}

TimePoint OutgoingInvite::deadline() const {
  return attempt_ ? std::min({attempt_->deadline(), attempt_times_out_at(), address_loss_.deadline()})
                  : next_try_;
}

// An emergency call cannot wait for Timer B, which takes 32 s and does not run at all after a 100. After an
// 18x it waits for as long as its flow works.
TimePoint OutgoingInvite::attempt_times_out_at() const {
  const Stage stage = attempt_->stage();
  const TimePoint sent_at = attempt_->sent_at();
  if (may_be_lost_as_fragments()) return sent_at + env_.rules().large_invite_wait;
  if (!is_emergency()) return sent_at + env_.rules().dial_timeout;
  const Endpoint proxy = attempt_->session().route().proxy.address;
  if (stage == Stage::Calling) return sent_at + retry_->response_wait(proxy, targets_, on_old_connection_);
  return stage == Stage::Trying ? sent_at + retry_->progress_wait(proxy, targets_) : never;
}

SetupOutcome OutgoingInvite::act_on(InviteAttempt::Outcome outcome) {
  furthest_ = std::max(furthest_, attempt_->stage());
  return std::visit(Overloaded{[this](Rejected& rejected) { return on_rejected(std::move(rejected)); },
                               [](auto& other) { return SetupOutcome(std::move(other)); }},
                    outcome);
}

SetupOutcome OutgoingInvite::on_rejected(Rejected rejected) {
  using Cause = FailedInvite::Cause;
  if (auto amended = amended_request(rejected)) {
    attempt_.reset();
    if (amended->follows_380 && !request_.follows_380) retry_.emplace(env_.rules(), env_.now());
    request_ = std::move(*amended);
    return try_again();
  }

  const LineRoute& route = attempt_->session().route();
  const bool proxy_was_silent = rejected.cause == Cause::Silence && attempt_->stage() == Stage::Calling;
  if (proxy_was_silent) env_.lines.note_timeout(route, sip::Method::Invite);
  if (!is_emergency()) return Failed{std::move(rejected.end)};

  const EmergencyRetry::Decision decision = retry_->after(describe(rejected), env_.now());
  if (std::holds_alternative<EmergencyRetry::GiveUp>(decision)) return Failed{std::move(rejected.end)};
  if (std::holds_alternative<EmergencyRetry::ResendPlain>(decision)) request_.make_plain();

  // A connection that has gone silent may have been forgotten by a NAT, so the next attempt opens a new one.
  const bool suspect =
      proxy_was_silent || rejected.cause == Cause::ProbesUnanswered || rejected.cause == Cause::FlowFailed;
  if (suspect && route.flow.reliable() && route.flow.usable()) route.flow.retire();
  last_failure_ = std::move(rejected.end);
  attempt_.reset();
  return try_emergency_call();
}

std::optional<DialRequest> OutgoingInvite::amended_request(const Rejected& rejected) const {
  // A datagram that is lost as fragments looks like a silent proxy.
  const bool may_be_too_large =
      rejected.end.status == 513 || rejected.cause == FailedInvite::Cause::NotSent ||
      (rejected.cause == FailedInvite::Cause::Silence && attempt_->stage() == Stage::Calling);
  if (attempt_->is_oversize() && may_be_too_large) return without_optional_bodies(request_);
  if (!rejected.response) return std::nullopt;
  if (rejected.response->status() != 380) return redirected(env_, call_, request_, *rejected.response);
  return as_emergency_call(env_, request_, attempt_->session().route(), *rejected.response);
}

bool OutgoingInvite::may_be_lost_as_fragments() const {
  return attempt_->stage() == Stage::Calling && attempt_->is_oversize() &&
         std::ranges::any_of(request_.extras.parts, is_optional_body);
}

FailedInvite OutgoingInvite::describe(const Rejected& rejected) const {
  const LineRoute& route = attempt_->session().route();
  const auto early_since = attempt_->early_since();
  return {.cause = rejected.cause,
          .proxy = route.proxy.address,
          .status = rejected.end.status ? env_.gate.effective_status(*rejected.end.status) : 0,
          .retry_after = rejected.end.retry_after,
          .time_in_progress = early_since ? std::optional(env_.now() - *early_since) : std::nullopt,
          .had_rung = attempt_->stage() == Stage::Alerting,
          .had_extras = request_.has_extras,
          .was_registered = route.registered};
}

CallView OutgoingInvite::view() const {
  CallView view{.state = furthest_ >= Stage::Early ? CallState::Early : CallState::Calling,
                .alerting = furthest_ == Stage::Alerting};
  if (attempt_) {
    view.hearing = attempt_->hearing();
    view.dialog = attempt_->controlling_dialog();
  }
  // While an emergency call is being tried again, its caller must not be left in silence (CALL-13).
  if (last_failure_ && (!attempt_ || attempt_->stage() < Stage::Early))
    view.hearing = retry_->tone(env_.now());
  return view;
}

LineId OutgoingInvite::line() const {
  const LineId borrowed = attempt_ ? attempt_->session().route().line : LineId{};
  return borrowed ? borrowed : request_.line;
}

}  // namespace gm::tr114
