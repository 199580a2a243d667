#include "session/machines/session_timer.hpp"

#include <algorithm>

#include "session/base/messages.hpp"

namespace gm::sip::sessions {
namespace {

constexpr Seconds default_min_se{90};

std::optional<SessionExpires> session_expires(const MessageView& message) {
  if (!message.has(HeaderId::SessionExpires)) return {};
  const auto value = message.get<HeaderId::SessionExpires>();
  return value ? std::optional(*value) : std::nullopt;
}

void write_interval(Builder& message, Seconds interval, std::optional<Refresher> refresher) {
  message.remove(HeaderId::SessionExpires).add(HeaderId::SessionExpires, interval);
  if (refresher) message.param("refresher", *refresher == Refresher::Uac ? "uac" : "uas");
}

/// Writes Session-Expires and Min-SE into a request (RFC 4028 7.1 and 7.4). `minimum` is the largest Min-SE
/// that we were told.
void write_wish(Builder& request, const SessionTimerOptions& options, Seconds interval, Seconds minimum,
                std::optional<Refresher> refresher) {
  if (options.minimum > default_min_se) minimum = std::max(minimum, options.minimum);
  if (interval == Seconds::zero() && minimum == Seconds::zero()) return;
  if (interval > Seconds::zero()) write_interval(request, std::max(interval, minimum), refresher);
  if (minimum > Seconds::zero()) request.remove(HeaderId::MinSe).add(HeaderId::MinSe, minimum);
}

}  // namespace

Seconds minimum_interval(const MessageView& message) {
  if (!message.has(HeaderId::MinSe)) return {};
  return message.get<HeaderId::MinSe>().value_or(MinSe{}).interval;
}

bool is_interval_too_brief(const SessionTimerOptions& options, const MessageView& request) {
  const auto asked = session_expires(request);
  return asked && asked->interval < options.minimum && peer_supports(request, "timer");
}

void ask_for_session_timer(const SessionTimerOptions& options, Seconds minimum, Builder& invite) {
  write_wish(invite, options, options.interval, minimum, options.refresher);
}

Builder SessionTimer::refresh_headers() const {
  Builder headers;
  if (state_ == State::Off) {
    write_wish(headers, options(), options().interval, minimum_, {});
  } else {
    write_wish(headers, options(), interval_, minimum_,
               state_ == State::AwaitingRefresh ? Refresher::Uas : Refresher::Uac);
  }
  return headers;
}

bool SessionTimer::raise_minimum(const MessageView& response) {
  const Seconds before = std::exchange(minimum_, std::max(minimum_, minimum_interval(response)));
  return minimum_ > before;
}

void SessionTimer::follow(const MessageView& response) {
  if (const auto granted = session_expires(response)) {
    return start({granted->interval, granted->refresher == Refresher::Uas ? peer() : role_});
  }
  // A 2xx without Session-Expires turns the timer off, unless we run it for our own sake (RFC 4028 7.2).
  const bool alone = options().unilateral && !peer_supports(response, "timer");
  start({alone ? options().interval : Seconds::zero(), role_});
}

SessionTimer::Terms SessionTimer::grant(const MessageView& request, Builder& response) {
  const auto asked = session_expires(request);
  const bool supported = peer_supports(request, "timer");
  const bool running = state_ != State::Off;
  raise_minimum(request);

  Terms terms;
  if (asked) {
    terms.interval = asked->interval;
  } else if (running || (options().interval > Seconds::zero() && (supported || options().unilateral))) {
    terms.interval = std::max(running ? interval_ : options().interval, minimum_);
  }
  if (terms.interval == Seconds::zero()) return terms;
  // The refresher is chosen by RFC 4028 table 2. Where the choice is ours, the roles stay as they are.
  if (!supported) {
    terms.refresher = role_;
  } else if (asked && asked->refresher) {
    terms.refresher = *asked->refresher == Refresher::Uas ? role_ : peer();
  } else if (running) {
    terms.refresher = state_ == State::AwaitingRefresh ? peer() : role_;
  } else {
    terms.refresher = options().refresher == Refresher::Uas ? Role::Callee : Role::Caller;
  }
  write_interval(response, terms.interval, terms.refresher == role_ ? Refresher::Uas : Refresher::Uac);
  if (supported) response.add(HeaderId::Require, "timer");
  return terms;
}

void SessionTimer::start(Terms terms) {
  interval_ = terms.interval;
  if (interval_ == Seconds::zero()) return stop();
  const Duration interval = effective_interval();
  if (terms.refresher == role_) return enter(State::Fresh, interval / 2);
  // The side that does not refresh hangs up a little before the session expires (RFC 4028 10).
  enter(State::AwaitingRefresh, interval - std::min<Duration>(Seconds(32), interval / 3));
}

SessionTimer::Step SessionTimer::advance() {
  if (!alarm_.take()) return Step::Continues;
  switch (state_) {
    case State::Fresh: enter(State::Refreshing, effective_interval() / 4); break;
    case State::Refreshing: enter(State::RefreshingAgain, effective_interval() / 8); break;
    case State::RefreshingAgain: enter(State::RefreshingLast, effective_interval() / 8); break;
    default: return Step::Expired;
  }
  return Step::Refresh;
}

void SessionTimer::enter(State state, Duration until_next) {
  state_ = state;
  state == State::Off ? alarm_.stop() : alarm_.start(until_next);
}

// A peer must not make us refresh in a tight loop (RFC 4028 11.1).
Duration SessionTimer::effective_interval() const {
  return std::max(interval_, std::clamp(options().minimum, Seconds(1), default_min_se));
}

}  // namespace gm::sip::sessions
