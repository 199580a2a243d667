#include "registration/register_round.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "registration/refusal_verdict.hpp"
#include "registration/statuses.hpp"

namespace gm::tr114 {
namespace {

/// A registrar that keeps asking for another expiry must not keep a round going.
constexpr unsigned most_423s_in_a_round = 2;
/// A line in a hurry waits this long for fresh records if it has old ones. That allows for a name server
/// which must be asked again without EDNS0, and is far shorter than the time-out of one that is down.
constexpr Duration longest_wait_for_fresh_records = std::chrono::milliseconds(1500);

}  // namespace

RegisterRound::RegisterRound(sip::Stack& stack, const RegistrationSettings& settings, Locator& locator,
                             ProxyChooser& chooser, Flows& flows, RegisterQueue& queue,
                             RegisterClient& client, const Backoff& backoff, Handlers handlers)
    : stack_(stack),
      settings_(settings),
      locator_(locator),
      chooser_(chooser),
      flows_(flows),
      queue_(queue),
      client_(client),
      backoff_(backoff),
      handlers_(std::move(handlers)),
      requested_expiry_(settings.rules.requested_expiry),
      timer_(stack.platform().loop()) {}

void RegisterRound::begin(RoundOptions options, LineRoutePtr bound, TimePoint expires) {
  stop();
  options_ = std::move(options);
  began_ = stack_.platform().loop().now();
  bound_ = std::move(bound);
  bound_until_ = expires;
  targets_.emplace(locator_, chooser_, flows_, options_,
                   bound_ ? std::optional(bound_->proxy) : std::nullopt);
  if (options_.tries_tcp) {
    tcp_ = TcpUse::Wanted;
    locator_.look_for_tcp();
  }
  if (options_.restarts_dns) locator_.restart();
  locate();
}

void RegisterRound::stop() {
  enter(State::Idle);
  bound_.reset();
  binding_void_ = false;
  targets_.reset();
  too_brief_count_ = 0;
}

void RegisterRound::forget_binding() {
  bound_.reset();
  if (targets_) targets_->forget_binding();
}

void RegisterRound::make_urgent() {
  options_.urgent = true;
  if (state_ == State::Pausing) locate();
}

void RegisterRound::divert_to(const ProxyTarget& proxy) {
  if (state_ == State::Idle || !targets_->may_try(proxy)) return;
  options_.first = proxy;
  if (state_ == State::Pausing || state_ == State::Locating) return queue();
  if (state_ != State::Requesting || target_.address == proxy.address) return;
  // The response may be on its way, and a 403 must not be missed (REG-4).
  timer_.start_at(sent_ + 2 * stack_.options().timers.t1,
                  [this] { on_no_response({Errc::Timeout, "another proxy has answered meanwhile"}); });
}

std::optional<TimePoint> RegisterRound::pauses_until() const {
  return state_ == State::Pausing ? std::optional(paused_until_) : std::nullopt;
}

// The states, in their order.

/// Ends whatever the last state had under way. The turn in the queue lasts until the REGISTER is answered.
void RegisterRound::enter(State state) {
  const bool is_in_queue = state_ == State::Queued || state_ == State::Requesting;
  if (is_in_queue && state != State::Requesting) queue_.leave(client_.line());
  if (state_ == State::Requesting) client_.abort();
  timer_.stop();
  state_ = state;
}

void RegisterRound::pause(Duration span) {
  enter(State::Pausing);
  paused_until_ = stack_.platform().loop().now() + span;
  timer_.start_at(paused_until_, [this] { locate(); });
}

// A fresh SRV query goes out before every REGISTER (DNS-2).
void RegisterRound::locate() {
  if (options_.first && targets_->may_try(*options_.first)) return queue();
  enter(State::Locating);
  locator_.search();
  if (options_.waits_for_dns) return;
  timer_.start(longest_wait_for_fresh_records, [this] {
    if (targets_->any_left()) queue();
  });
}

void RegisterRound::on_located() {
  if (state_ != State::Locating) return;
  targets_->any_left() ? queue() : run_out_of_proxies();
}

void RegisterRound::queue() {
  enter(State::Queued);
  queue_.enter(client_.line(), options_.urgent || options_.tries_tcp, [this] { send(); });
}

void RegisterRound::send() {
  auto target = targets_->next();
  if (!target) return run_out_of_proxies();
  enter(State::Requesting);
  target_ = std::move(*target);
  sent_ = stack_.platform().loop().now();

  const auto sent = flow_to_target().and_then([this](const sip::Flow& flow) {
    return client_.send(flow, requested_expiry_, response_timeout(),
                        {[this](const sip::MessageView& response) { on_response(response); },
                         [this](const Error& error) { on_no_response(error); }});
  });
  if (!sent) return on_no_response(sent.error());
  if (tcp_ != TcpUse::OnTrial) return;
  timer_.start(settings_.rules.tcp_connect_limit, [this] {
    if (!client_.flow().connected()) on_no_response({Errc::Timeout, "TCP did not connect in time"});
  });
}

// What becomes of a REGISTER.

void RegisterRound::on_response(const sip::MessageView& response) {
  const int status = response.status();
  chooser_.note_response(target_.address);
  if (status < 300) {
    Grant grant = read_grant(response, client_.contact(), settings_.instance, requested_expiry_);
    if (grant.expiry.count() > 0) {
      chooser_.mark_registered(target_.address);
      return finish(Granted{target_, client_.flow(), client_.contact(), std::move(grant)});
    }
  }

  // A 423 is obeyed, and remembered for later rounds (REG-3).
  const auto least = response.get<sip::HeaderId::MinExpires>();
  if (status == 423 && least && least->count() > 0 && *least != requested_expiry_ &&
      ++too_brief_count_ <= most_423s_in_a_round) {
    requested_expiry_ = *least;
    return locate();
  }
  on_refusal(response);
}

void RegisterRound::on_refusal(const sip::MessageView& response) {
  RegistrationEvent failure = at_target(read_refusal(response));
  if (failure.retry_in) failure.retry_in = backoff_.bounded(*failure.retry_in);
  const RefusalVerdict verdict = verdict_on(failure, is_refresh(), settings_.rules);

  // A refusal over TCP is no reason to give up a UDP binding, or to blame its proxy. Retry-After holds.
  if (verdict.mark == RefusalVerdict::ProxyMark::Barred)
    chooser_.bar_registering(target_.address, *failure.retry_in);
  if (tcp_ == TcpUse::OnTrial && give_up_tcp()) return;

  const Duration span = backoff_.time_to_avoid_a_proxy();
  if (verdict.mark == RefusalVerdict::ProxyMark::Failed) chooser_.mark_failed(target_.address, span);
  if (verdict.mark == RefusalVerdict::ProxyMark::Redirecting)
    chooser_.mark_redirecting(target_.address, span);
  if (verdict.voids_binding) note_binding_void();
  if (verdict.starts_afresh) client_.start_afresh();
  switch (verdict.next) {
    case RefusalVerdict::Next::NextProxy: return try_next_proxy(std::move(failure));
    case RefusalVerdict::Next::SameProxy: ++failures_; return go_on_after(std::move(failure), {});
    case RefusalVerdict::Next::EndRound: return end_at_refusal(failure);
  }
}

void RegisterRound::end_at_refusal(const RegistrationEvent& refusal) {
  ++failures_;
  FailedRound failed{refusal, binding_void_, refusal.retry_in.has_value()};
  if (refusal.cause == RegistrationCause::Forbidden) {
    failed.forbidden_contact = client_.flow().local().address;
    client_.flow().retire();  // A 403 can stick to a connection, so the retry gets a new one.
  }
  finish(std::move(failed));
}

void RegisterRound::on_no_response(const Error& error) {
  const sip::Flow flow = client_.flow();
  chooser_.note_silence(target_.address);
  if (bound_ && flow == bound_->flow && flow.reliable()) {
    if (error.code == Errc::Timeout) chooser_.mark_failed(target_.address, backoff_.time_to_avoid_a_proxy());
    return finish(ConnectionFailed{error});
  }
  if (flow.reliable()) flow.retire();
  if (tcp_ == TcpUse::OnTrial) {
    if (!give_up_tcp()) send();
    return;
  }

  // Without a flow nothing was sent, which says nothing of the proxy or of the binding.
  if (flow || error.code == Errc::Unreachable) {
    chooser_.mark_failed(target_.address, backoff_.time_to_avoid_a_proxy());
    if (is_refresh()) note_binding_void();
  }
  try_next_proxy(at_target(failure_of(error)));
}

/// The line goes back to UDP. If the round was only for trying TCP, it ends, and the result is true.
bool RegisterRound::give_up_tcp() {
  tcp_ = TcpUse::None;
  if (!options_.tries_tcp || !bound_) return false;
  finish(TcpRefused{});
  return true;
}

void RegisterRound::try_next_proxy(RegistrationEvent failure) {
  ++failures_;
  targets_->note_failure(target_.address, failure);

  // A proxy that sends us elsewhere may know of new records, so DNS is asked even if no known proxy is left.
  const bool sent_elsewhere =
      failure.status && lists_status(settings_.rules.next_proxy_statuses, *failure.status);
  if (!sent_elsewhere && !targets_->any_left()) return run_out_of_proxies();

  const bool spreads = std::exchange(options_.spreads_failover, false) && !options_.urgent;
  go_on_after(
      std::move(failure),
      spreads ? stack_.platform().random().between({}, settings_.rules.failover_spread) : Duration{0});
}

void RegisterRound::go_on_after(RegistrationEvent failure, Duration span) {
  pause(span);
  if (std::exchange(binding_void_, false)) return handlers_.on_binding_void(std::move(failure));
  stack_.platform().log().write(LogLevel::Info, "line",
                                fmt::format("{}: {}", target_.address.to_string(), failure.detail));
}

void RegisterRound::run_out_of_proxies() {
  if (options_.tries_tcp && give_up_tcp()) return;
  RegistrationEvent failure = targets_->failure();
  if (targets_->none_tried() && !failure.retry_in) ++failures_;
  finish(FailedRound{std::move(failure), binding_void_});
}

void RegisterRound::finish(Outcome outcome) {
  stop();
  handlers_.on_outcome(std::move(outcome));
}

void RegisterRound::note_binding_void() {
  forget_binding();
  binding_void_ = true;
}

RegistrationEvent RegisterRound::at_target(RegistrationEvent event) const {
  event.proxy = target_.address;
  event.protocol = client_.flow() ? client_.flow().protocol() : target_.protocol;
  return event;
}

// How the REGISTER travels.

Result<sip::Flow> RegisterRound::flow_to_target() {
  const bool is_udp = target_.protocol == WireProtocol::Udp;
  if (tcp_ == TcpUse::OnTrial) tcp_ = TcpUse::Wanted;
  if (is_refresh()) {
    const sip::Flow& flow = bound_->flow;
    const bool takes_tcp = is_udp && (tcp_ == TcpUse::Wanted || flow.protocol() == WireProtocol::Tcp);
    const IpAddress source = flows_.source_for(target_.address.address).value_or(flow.local().address);
    if (flow.usable() && flow.protocol() == (takes_tcp ? WireProtocol::Tcp : target_.protocol) &&
        source == flow.local().address) {
      return flow;
    }
  }
  if (!is_udp || tcp_ == TcpUse::None) return flows_.open(target_);
  tcp_ = TcpUse::OnTrial;
  return flows_.open(locator_.over_tcp(target_));
}

/// A REGISTER at another proxy, or over TCP, times out early enough to refresh the old binding. Zero means
/// Timer F.
Duration RegisterRound::response_timeout() const {
  if (!bound_ || (is_refresh() && tcp_ != TcpUse::OnTrial)) return {};
  const sip::Timers& timers = stack_.options().timers;
  return std::clamp((bound_until_ - stack_.platform().loop().now()) / 2, 4 * timers.t1, timers.timeout());
}

}  // namespace gm::tr114
