// Session timers in both roles (RFC 4028).
#include "session/steps.hpp"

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

/// 7.1 and 7.4. `minimum` is the largest Min-SE that we were told.
void write_wish(Builder& request, const SessionTimerOptions& options, Seconds interval, Seconds minimum,
                std::optional<Refresher> refresher) {
  if (options.minimum > default_min_se) minimum = std::max(minimum, options.minimum);
  if (interval == Seconds::zero() && minimum == Seconds::zero()) return;
  if (interval > Seconds::zero()) write_interval(request, std::max(interval, minimum), refresher);
  if (minimum > Seconds::zero()) request.remove(HeaderId::MinSe).add(HeaderId::MinSe, minimum);
}

/// A peer must not make us refresh in a tight loop (11.1).
Duration effective_interval(const Leg& leg) {
  const Seconds floor = std::clamp(leg.session.config->timer.minimum, Seconds(1), default_min_se);
  return std::max(leg.timer.interval, floor);
}

void on_session_expired(Leg& leg) {
  abandon(leg.session, EndCause::SessionExpired);
}

/// The refresh is due at half time. While none succeeds, it is tried again when a quarter and an eighth are
/// left.
template <int left>
void on_refresh_due(Leg& leg) {
  const bool update = leg.peer_allows_update && leg.session.config->timer.use_update;
  want_change(leg, {.method = update ? Method::Update : Method::Invite, .with_offer = !update},
              OfferReason::Refresh);
  const Duration rest = effective_interval(leg) / left;
  if constexpr (left < 8) {
    leg.timer.timer.start(rest / 2, timed<on_refresh_due<2 * left>>(leg.session, leg));
  } else {
    leg.timer.timer.start(rest, timed<on_session_expired>(leg.session, leg));
  }
}

}  // namespace

void ask_for_timer(const Session& session, Seconds minimum, Builder& invite) {
  const SessionTimerOptions& options = session.config->timer;
  write_wish(invite, options, options.interval, minimum, options.refresher);
}

void ask_for_timer(const Leg& leg, Builder& request) {
  const SessionTimerOptions& options = leg.session.config->timer;
  const SessionTimer& timer = leg.timer;
  if (timer.interval == Seconds::zero())
    return write_wish(request, options, options.interval, timer.minimum, {});
  write_wish(request, options, timer.interval, timer.minimum,
             timer.we_refresh ? Refresher::Uac : Refresher::Uas);
}

Seconds minimum_interval(const MessageView& message) {
  if (!message.has(HeaderId::MinSe)) return {};
  return message.get<HeaderId::MinSe>().value_or(MinSe{}).interval;
}

bool is_too_brief(const SessionConfig& config, const MessageView& request) {
  const auto asked = session_expires(request);
  return asked && asked->interval < config.timer.minimum && peer_supports(request, "timer");
}

TimerTerms grant_timer(Leg& leg, const MessageView& request, Builder& response) {
  const SessionTimerOptions& options = leg.session.config->timer;
  const SessionTimer& timer = leg.timer;
  const auto asked = session_expires(request);
  const bool supported = peer_supports(request, "timer");
  const bool running = timer.interval > Seconds::zero();
  leg.timer.minimum = std::max(timer.minimum, minimum_interval(request));

  TimerTerms terms;
  if (asked) {
    terms.interval = asked->interval;
  } else if (running || (options.interval > Seconds::zero() && (supported || options.unilateral))) {
    terms.interval = std::max(running ? timer.interval : options.interval, timer.minimum);
  }
  if (terms.interval == Seconds::zero()) return terms;
  // Table 2. Where the choice is ours, the roles stay as they are.
  if (!supported) {
    terms.we_refresh = true;
  } else if (asked && asked->refresher) {
    terms.we_refresh = *asked->refresher == Refresher::Uas;
  } else {
    const bool caller_refreshes = options.refresher.value_or(Refresher::Uac) == Refresher::Uac;
    terms.we_refresh = running ? timer.we_refresh : caller_refreshes == leg.session.caller;
  }
  write_interval(response, terms.interval, terms.we_refresh ? Refresher::Uas : Refresher::Uac);
  if (supported) response.add(HeaderId::Require, "timer");
  return terms;
}

void follow_timer(Leg& leg, const MessageView& response) {
  if (const auto granted = session_expires(response)) {
    return start_timer(leg, {granted->interval, granted->refresher != Refresher::Uas});
  }
  // 7.2: no Session-Expires turns the timer off, unless we run it for our own sake.
  const SessionTimerOptions& options = leg.session.config->timer;
  const bool alone = options.unilateral && !peer_supports(response, "timer");
  start_timer(leg, {alone ? options.interval : Seconds::zero(), true});
}

void start_timer(Leg& leg, TimerTerms terms) {
  drop_refresh(leg);
  SessionTimer& timer = leg.timer;
  timer.interval = terms.interval;
  timer.we_refresh = terms.we_refresh;
  if (terms.interval == Seconds::zero()) return timer.timer.stop();
  const Duration interval = effective_interval(leg);
  if (terms.we_refresh) {
    timer.timer.start(interval / 2, timed<on_refresh_due<2>>(leg.session, leg));
  } else {  // 10
    const Duration margin = std::min<Duration>(Seconds(32), interval / 3);
    timer.timer.start(interval - margin, timed<on_session_expired>(leg.session, leg));
  }
}

}  // namespace gm::sip::sessions
