// How a line gains and loses its registration, and tells of it.
#include <fmt/core.h>

#include <algorithm>

#include "registration/registration.hpp"

namespace gm::tr114 {

void Registration::bind(Grant grant) {
  const TimePoint now = context_.now();
  const sip::Flow flow = client_.flow();
  const bool refreshed = binding_ && binding_->route->flow == flow && binding_->contact == client_.contact();
  const TimePoint since = refreshed ? binding_->since : now;
  if (!refreshed) drop_binding();
  if (former_ && former_->flow.remote() == flow.remote()) forget_former();

  ++(refreshed ? counters_.refreshes : counters_.registrations);
  if (last_proxy_ && *last_proxy_ != target_.address) ++counters_.moves;
  last_proxy_ = target_.address;
  retry_.after_success();
  context_.chooser.forgive(target_.address);

  const std::chrono::seconds granted = grant.expiry;
  const Binding before =
      std::exchange(binding_, std::nullopt).value_or(Binding{});  // Keeps keep-alives going.
  sip::FlowWatch watch = flow.watch([this](const Error& error) {
    if (error.code != Errc::TooBig) on_flow_failure(error);
  });
  binding_.emplace(Binding{target_, std::move(grant), nullptr, client_.contact(), std::move(watch), since});
  binding_->route = make_route(identity_, flow);
  expire_at(now + granted);
  wait(refresh_delay(granted, context_.rules), {});

  if (refreshed) {
    latest_.granted = granted;
    reg_event_.follow(binding_->route);
    return review_covers();
  }
  reg_event_.start(binding_->route);
  report(RegistrationState::Registered, at_target({.granted = granted}));
}

void Registration::expire_at(TimePoint when) {
  binding_->expires = when;
  expiry_timer_.start_at(when, [this] {
    RegistrationEvent loss{.proxy = binding_->proxy.address,
                           .protocol = binding_->proxy.protocol,
                           .cause = RegistrationCause::Expired,
                           .detail = "the registration ran out before it could be refreshed"};
    drop_binding();
    report(RegistrationState::Failed, std::move(loss));
  });
}

/// The caller goes on to report(), which lets the lines that this one covered know.
void Registration::drop_binding() {
  if (!binding_) return;
  if (binding_->route->flow.usable()) {
    former_ = binding_->route;
    former_timer_.start_at(binding_->expires, [this] { former_.reset(); });
  }
  expiry_timer_.stop();
  reg_event_.stop();
  binding_.reset();
}

void Registration::forget_former() {
  former_timer_.stop();
  former_.reset();
}

/// Registers again after `delay`, unless a round is under way or the line keeps being thrown out.
void Registration::lose(RegistrationEvent loss, Duration delay, bool broken_connection) {
  loss.line = identity_.line;
  loss.proxy = latest_.proxy;
  loss.protocol = latest_.protocol;
  const TimePoint since = binding_ ? binding_->since : covered_since_;
  drop_binding();
  if (phase_ == Phase::Waiting || phase_ == Phase::Covered) {
    const auto backoff = retry_.after_loss(loss, context_.now() - since);
    if (backoff && loss.proxy && loss.cause == RegistrationCause::FlowLost) {
      context_.chooser.avoid(*loss.proxy, *backoff + context_.rules.avoid_failed_proxy);
    }
    wait(std::max(delay, backoff.value_or(delay)),
         {.after_broken_connection = broken_connection && !backoff});
  }
  report(RegistrationState::Failed, std::move(loss));
}

// REG-11
void Registration::on_flow_failure(const Error& error) {
  ++counters_.flows_lost;
  const sip::Flow flow = binding_->route->flow;
  RegistrationEvent loss{.cause = RegistrationCause::FlowLost, .detail = "lost the proxy: " + error.cause};
  if (!flow.reliable()) {
    // ICMP says that the proxy is gone. Its devices learn that one by one, each at its own keep-alive.
    context_.chooser.avoid(flow.remote(), retry_.next_backoff() + context_.rules.avoid_failed_proxy);
    return lose(std::move(loss));
  }
  if (flow.usable()) flow.retire();  // It is open, but nothing comes back on it.
  lose(std::move(loss), context_.platform.random().between({}, context_.rules.recovery_spread), true);
}

void Registration::on_proxy_silent() {
  if (!binding_) return;
  context_.chooser.avoid(binding_->proxy.address, retry_.next_backoff() + context_.rules.avoid_failed_proxy);
  on_flow_failure({Errc::Timeout, "it did not answer a call"});
}

// REG-9
void Registration::restore() {
  if (!binding_) return;
  client_.start_afresh();
  lose({.cause = RegistrationCause::Restoration,
        .detail = "the network has lost the registration and asks for a new one",
        .status = 504});
}

// REG-8
void Registration::on_reginfo(const xml::Element& reginfo) {
  if (!binding_) return;
  // All of it is read first, since acting on one line's news changes which lines are covered.
  std::vector<std::pair<Registration*, BindingNews>> affected;
  for (const auto& line : context_.lines) {
    if (line->carrier() != this) continue;
    const auto is_own = [&](std::string_view aor) { return context_.names(aor, line->identity_); };
    const BindingNews news = read_news(reginfo, {is_own, binding_->grant.contact, context_.instance});
    if (news.kind == BindingNews::Kind::Nothing) continue;
    affected.emplace(line.get() == this ? affected.end() : affected.begin(), line.get(), news);
    if (news.kind != BindingNews::Kind::Shortened) std::erase_if(binding_->grant.associated, is_own);
  }
  for (const auto& [line, news] : affected) {
    if (news.kind == BindingNews::Kind::Shortened) {
      follow(news);
    } else {
      line->follow(news);
    }
  }
}

void Registration::follow(const BindingNews& news) {
  using Kind = BindingNews::Kind;
  if (news.kind == Kind::Shortened) {
    if (!binding_ || context_.now() + news.time >= binding_->expires) return;
    expire_at(context_.now() + news.time);
    const Duration delay = refresh_delay(news.time, context_.rules);
    if (phase_ == Phase::Waiting && context_.now() + delay < due_) wait(delay, {});
    return;
  }

  ++counters_.network_deregistrations;
  client_.start_afresh();
  if (news.kind == Kind::Rejected) {
    if (context_.handlers.end_calls) context_.handlers.end_calls(identity_.line);
    return stay_off(RegistrationCause::Rejected, "the network has rejected this line");
  }
  if (news.kind == Kind::Unregistered) {
    return stay_off(RegistrationCause::Deregistered, "the registration was removed by someone else");
  }
  if (news.kind == Kind::Probation) {
    not_before_ = context_.now() + retry_.bounded(news.time);
    if (phase_ != Phase::Covered) enter(Phase::Waiting);
  }
  lose({.cause = news.kind == Kind::Expired ? RegistrationCause::Expired : RegistrationCause::Deactivated,
        .detail = "the network has ended the registration"});
}

void Registration::stay_off(RegistrationCause cause, std::string detail) {
  RegistrationEvent event{
      .proxy = latest_.proxy, .protocol = latest_.protocol, .cause = cause, .detail = std::move(detail)};
  drop_binding();
  forget_former();
  if (context_.rules.stay_off_for) {
    wait(*context_.rules.stay_off_for, {});
  } else {
    enter(Phase::Off);
  }
  report(RegistrationState::Unregistered, std::move(event));
}

RegistrationEvent Registration::failure_of(const Error& error) const {
  switch (error.code) {
    case Errc::Timeout:
      return {.cause = RegistrationCause::Timeout, .detail = "the proxy did not answer: " + error.cause};
    case Errc::Tls: return {.cause = RegistrationCause::Tls, .detail = error.cause};
    case Errc::Closed:
      return {.cause = RegistrationCause::FlowLost,
              .detail = "the proxy closed the connection: " + error.cause};
    default:
      return {.cause = RegistrationCause::Unreachable, .detail = "cannot reach the proxy: " + error.cause};
  }
}

RegistrationEvent Registration::at_target(RegistrationEvent event) const {
  event.proxy = target_.address;
  event.protocol = target_.protocol;
  return event;
}

void Registration::report(RegistrationState state, RegistrationEvent event) {
  event.line = identity_.line;
  event.state = state;
  event.retry_in.reset();
  if (state != RegistrationState::Registered && phase_ != Phase::Off) {
    event.retry_in = phase_ == Phase::Waiting ? due_ - context_.now() : Duration{0};
  }
  std::swap(latest_, event);  // Assigning would keep the strings' old buffers.

  if (registered()) {
    context_.log(LogLevel::Info, identity_, "registered at " + latest_.proxy->to_string());
  } else {
    context_.log(state == RegistrationState::Failed ? LogLevel::Warning : LogLevel::Info, identity_,
                 latest_.detail);
  }
  if (context_.handlers.on_event) context_.handlers.on_event(latest_);
  review_covers();
}

}  // namespace gm::tr114
