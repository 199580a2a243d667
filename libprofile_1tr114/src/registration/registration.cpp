#include "registration/registration.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace gm::tr114 {
namespace {

/// Of a round's failures, the user learns most from a response, then from a bad certificate.
int how_telling(const RegistrationEvent& failure) {
  if (failure.status) return 2;
  return failure.cause == RegistrationCause::Tls ? 1 : 0;
}

}  // namespace

Registration::Registration(LineContext& context, LineIdentity identity, sip::Credentials credentials)
    : context_(context),
      identity_(std::move(identity)),
      latest_{.line = identity_.line},
      retry_(context.rules, context.policy, context.platform.random()),
      client_(context, identity_, std::move(credentials), counters_),
      reg_event_(context, [this](const xml::Element& reginfo) { on_reginfo(reginfo); }),
      requested_expiry_(context.rules.requested_expiry),
      not_before_(context.now()),
      timer_(context.platform.loop()),
      expiry_timer_(context.platform.loop()),
      former_timer_(context.platform.loop()) {}

/// Ends whatever the last phase had under way.
void Registration::enter(Phase phase) {
  if (phase_ == Phase::Queued || phase_ == Phase::Requesting) context_.turnstile.leave(identity_.line);
  timer_.stop();
  client_.abort();
  carrier_ = nullptr;
  phase_ = phase;
}

// Waiting

void Registration::wait(Duration delay, Round next) {
  enter(Phase::Waiting);
  round_ = std::move(next);
  due_ = std::max(context_.now() + delay, not_before_);
  timer_.start_at(due_, [this] { locate(); });
}

void Registration::hurry(bool urgent) {
  wanted_ = true;
  round_.urgent = round_.urgent || urgent;
  if (phase_ != Phase::Off && phase_ != Phase::Waiting) return;
  // A line that was removed and added again must not have its new binding removed by the old line.
  const auto in_the_way = [this](const auto& other) {
    return other->removed &&
           (other->identity_.user == identity_.user || other->identity_.line == identity_.line);
  };
  if (std::ranges::any_of(context_.lines, in_the_way)) return;
  if (latest_.state == RegistrationState::Unregistered) latest_ = {.line = identity_.line};

  const TimePoint now = context_.now();
  const TimePoint soonest = hurried_ ? std::max(now, *hurried_ + context_.rules.min_interval) : now;
  if (phase_ == Phase::Waiting && due_ <= soonest) return;
  wait(soonest - now, {.hurried = counters_.requests + counters_.failures > 0, .urgent = urgent});
}

void Registration::on_address_changed() {
  if (!wanted_ || phase_ == Phase::Leaving) return;
  // REG-4 holds for one Contact, so the wait ends only when another address has taken that one's place. A
  // link that goes down and comes back with the same address changes nothing.
  if (const auto& forbidden = retry_.forbidden_contact()) {
    const auto source = context_.source_for(target_.address);
    if (source ? *source != *forbidden : can_reach_a_proxy()) not_before_ = context_.now();
  }
  retry_.reset();
  if (phase_ == Phase::Covered) return;  // It follows its carrier.

  if (client_.flow()) client_.flow().retire();
  if (phase_ != Phase::Waiting && phase_ != Phase::Off) enter(Phase::Off);
  if (!binding_) return hurry();

  RegistrationEvent loss{.proxy = binding_->proxy.address,
                         .protocol = binding_->proxy.protocol,
                         .cause = RegistrationCause::AddressChanged,
                         .detail = "the local address has changed"};
  binding_->route->flow.retire();
  drop_binding();
  hurry();
  report(RegistrationState::Failed, std::move(loss));
}

void Registration::verify() {
  if (!binding_ || (verified_ && context_.now() < *verified_ + context_.rules.stable_after)) return;
  verified_ = context_.now();
  hurry();
}

// Locating

void Registration::locate() {
  if (std::exchange(round_.hurried, false)) hurried_ = context_.now();
  if (take_cover()) return;
  enter(Phase::Locating);
  context_.locator->search();  // DNS-2
}

void Registration::on_located() {
  if (phase_ != Phase::Locating) return;
  if (!has_target()) return end_exhausted_round();
  enter(Phase::Queued);
  context_.turnstile.enter(identity_.line, round_.urgent, [this] { on_turn(); });
}

// Queued

void Registration::on_turn() {
  auto target = choose_target();
  if (!target) return end_exhausted_round();
  target_ = std::move(*target);
  phase_ = Phase::Requesting;  // Without enter(), which would give up the turn.

  const auto sent = flow_to(target_).and_then([this](const sip::Flow& flow) {
    return client_.send(flow, requested_expiry_, patience(),
                        {[this](const sip::MessageView& response) { on_response(response); },
                         [this](const Error& error) { on_no_response(error); }});
  });
  if (!sent) on_no_response(sent.error());
}

// Requesting

void Registration::on_response(const sip::MessageView& response) {
  if (response.status() < 300) {
    Grant grant = read_grant(response, client_.contact(), context_.instance, requested_expiry_);
    if (grant.expiry.count() > 0) return bind(std::move(grant));
    if (bound_to_target()) drop_binding();
    return next_proxy(at_target({.cause = RegistrationCause::BadResponse,
                                 .detail = "the network accepted the REGISTER but granted no time",
                                 .status = response.status()}));
  }

  // REG-3: 423 is obeyed and remembered, but not for ever in one round.
  const auto least = response.get<sip::HeaderId::MinExpires>();
  if (response.status() == 423 && least && least->count() > 0 && *least != requested_expiry_ &&
      ++round_.too_brief <= 2) {
    requested_expiry_ = *least;
    return locate();
  }
  on_refusal(response);
}

void Registration::on_refusal(const sip::MessageView& response) {
  const int status = response.status();
  RegistrationEvent failure = at_target(read_refusal(response));
  if (failure.retry_in) failure.retry_in = retry_.bounded(*failure.retry_in);
  const Duration avoid_for = retry_.next_backoff() + context_.rules.avoid_failed_proxy;

  // DNS-3: these two send us elsewhere, and leave a binding as good as it was. A 305's Contact is ignored.
  if (status == 503 || status == 305) {
    if (failure.retry_in) {
      context_.chooser.bar(target_.address, *failure.retry_in);
    } else {
      context_.chooser.avoid(target_.address, avoid_for);
    }
    return next_proxy(std::move(failure));
  }

  if (status == 403) {
    // REG-4. A 403 can stick to a connection, so the retry gets a new one.
    retry_.note_forbidden(client_.flow().local().address);
    client_.flow().retire();
  }
  const bool was_refresh = bound_to_target();
  if (was_refresh) drop_binding();
  client_.start_afresh();

  // No other proxy would judge the account differently (REG-1, REG-4), and Retry-After is obeyed (REG-5).
  if (failure.cause != RegistrationCause::Refused || failure.retry_in) {
    ++counters_.failures;
    return end_round(std::move(failure));
  }
  const bool server_failed = status == 408 || status >= 500;
  if (was_refresh && (status == 408 || status == 500 || status == 504)) {
    // The network has lost our state: an initial registration follows, at this proxy too.
    ++counters_.failures;
    wait({}, std::move(round_));
    return report(RegistrationState::Failed, std::move(failure));
  }
  if (server_failed) context_.chooser.avoid(target_.address, avoid_for);
  next_proxy(std::move(failure));
}

void Registration::on_no_response(const Error& error) {
  const sip::Flow flow = client_.flow();
  const bool on_own_connection = binding_ && flow == binding_->route->flow && flow.reliable();
  if (on_own_connection) {
    // REG-11: it may be the connection that died, and not the proxy.
    if (error.code == Errc::Timeout) {
      context_.chooser.avoid(target_.address, retry_.next_backoff() + context_.rules.avoid_failed_proxy);
    }
    enter(Phase::Waiting);
    return on_flow_failure(error);
  }

  if (flow.reliable()) flow.retire();
  context_.chooser.avoid(target_.address, retry_.next_backoff() + context_.rules.avoid_failed_proxy);
  if (bound_to_target()) drop_binding();
  next_proxy(at_target(failure_of(error)));
}

void Registration::next_proxy(RegistrationEvent failure) {
  ++counters_.failures;
  round_.tried.push_back(target_.address);
  if (!round_.failure || how_telling(failure) >= how_telling(*round_.failure)) round_.failure = failure;

  // After these two the records may have changed, so it is worth asking even if all known proxies are spent.
  const bool redirected = failure.status == 503 || failure.status == 305;
  if (!redirected && !has_target()) return end_exhausted_round();

  const bool crowd = std::exchange(round_.after_broken_connection, false) && !round_.urgent;
  wait(crowd ? context_.platform.random().between({}, context_.rules.failover_spread) : Duration{0},
       std::move(round_));
  if (registered() && !binding_) return report(RegistrationState::Failed, std::move(failure));
  context_.log(LogLevel::Info, identity_, fmt::format("{}: {}", target_.address.to_string(), failure.detail));
}

void Registration::end_exhausted_round() {
  const auto barred = all_barred_for();
  RegistrationEvent failure{.protocol = target_.protocol};
  if (round_.failure) {
    failure = std::move(*round_.failure);
  } else if (barred) {
    failure.cause = RegistrationCause::Refused;
    failure.detail = "every proxy has asked us to wait";
  } else if (const auto known = candidates(); !known.empty()) {
    ++counters_.failures;
    failure.cause = RegistrationCause::Unreachable;
    failure.proxy = known.front().address;
    failure.detail = "there is no route to any proxy";
  } else {
    ++counters_.failures;
    failure.cause = context_.locator->cause();
    failure.detail = context_.locator->explain();
  }
  failure.retry_in = barred;
  end_round(std::move(failure));
}

void Registration::end_round(RegistrationEvent failure) {
  failure.line = identity_.line;
  const Duration delay = retry_.after_round(failure);
  const bool asked_of_this_line =
      failure.retry_in && failure.status && failure.status != 503 && !all_barred_for();
  if (failure.cause == RegistrationCause::Forbidden || asked_of_this_line)
    not_before_ = context_.now() + delay;
  wait(delay, {});
  if (!binding_) return report(RegistrationState::Failed, std::move(failure));
  context_.log(LogLevel::Warning, identity_, "still registered, but the refresh failed: " + failure.detail);
}

// Leaving

void Registration::stop() {
  wanted_ = false;
  if (phase_ == Phase::Leaving) return;
  // A REGISTER that is under way may yet make a binding, so that is removed too.
  const sip::Flow flow = binding_ ? binding_->route->flow : client_.flow();
  enter(Phase::Leaving);
  drop_binding();
  if (latest_.state != RegistrationState::Unregistered) {
    // Down from now on; the event follows when the network knows.
    latest_ = {identity_.line,   RegistrationState::Failed,    latest_.proxy,
               latest_.protocol, RegistrationCause::Requested, "the line was switched off"};
  }
  review_covers();

  // REG-6: our own Contact only.
  const bool may_send = flow.usable() && context_.chooser.barred_for(flow.remote()) == Duration{0};
  const bool sent = may_send && client_.send(flow, {}, {},
                                             {[this](const sip::MessageView&) { finish_leaving(); },
                                              [this](const Error&) { finish_leaving(); }});
  timer_.start(sent ? context_.rules.shutdown_limit : Duration{0}, [this] { finish_leaving(); });
}

void Registration::keep_off() {
  wanted_ = false;
  enter(Phase::Off);
  latest_ = {.line = identity_.line,
             .state = RegistrationState::Unregistered,
             .cause = RegistrationCause::Requested,
             .detail = "the line is switched off"};
}

void Registration::finish_leaving() {
  enter(Phase::Off);
  forget_former();
  if (latest_.state != RegistrationState::Unregistered) report(RegistrationState::Unregistered, latest_);
  if (wanted_) hurry();
  context_.on_left();
}

}  // namespace gm::tr114
