// REFER and its implicit subscription, in both roles (RFC 3515). The subscription shares the session's dialog
// and keeps it alive past a BYE.
#include <charconv>

#include "gm/sip/body.hpp"
#include "session/steps.hpp"

namespace gm::sip::sessions {
namespace {

/// Long enough for a telephone to ring out.
constexpr Seconds referral_duration{180};
constexpr Seconds max_referral_duration{3600};

Referral* find_referral(const Leg& leg, RequestId id) {
  for (const auto& referral : leg.referrals) {
    if (referral->id == id) return referral.get();
  }
  return nullptr;
}

Referral& add_referral(Leg& leg, RequestId id, std::uint32_t cseq) {
  Referral& referral = *leg.referrals.emplace_back(std::make_unique<Referral>(leg, leg.session.table.loop()));
  referral.id = id;
  referral.cseq = cseq;
  return referral;
}

/// 2.4.6. While our REFER is under way, a challenge may have raised its number.
Referral* match_referral(const Leg& leg, const Event& event, bool notifier) {
  std::uint32_t number = 0;
  std::from_chars(event.id.data(), event.id.data() + event.id.size(), number);
  Referral* unsure = nullptr;
  for (const auto& referral : leg.referrals) {
    if (referral->notifier != notifier) continue;
    if (event.id.empty() || number == referral->cseq) return referral.get();
    if (!notifier && referral->under_way && number > referral->cseq) unsure = referral.get();
  }
  return unsure;
}

// As referrer.

/// The status in `SIP/2.0 180 Ringing`, or 0.
int fragment_status(const Leg& leg, const MessageView& notify) {
  const auto part = find_part(notify, "message/sipfrag", leg.session.table.limits());
  const std::string_view text = part && *part ? (*part)->content : "";
  if (text.size() < 11 || !iequals(text.substr(0, 8), "SIP/2.0 ")) return 0;
  int status = 0;
  std::from_chars(text.data() + 8, text.data() + text.size(), status);
  return status >= 100 && status <= 699 ? status : 0;
}

void report_status(Referral& referral, int status) {
  if (referral.status >= 200) return;
  referral.status = status;
  const Kind kind = status < 200 ? Kind::ReferProgress : Kind::ReferCompleted;
  emit(referral.leg, {.kind = kind, .status = status, .request = referral.id});
}

void end_referral(Referral& referral, int status) {
  report_status(referral, status);
  take_out(referral.leg.referrals, referral);
}

void end_without_result(Referral& referral) {
  end_referral(referral, 408);
}

void await_notify(Referral& referral, Duration limit) {
  referral.expiry.start(limit, timed<end_without_result>(referral.leg.session, referral));
}

void on_refer_outcome(Leg& leg, RequestId id, const Trigger& outcome) {
  if (Referral* referral = find_referral(leg, id)) {
    referral->under_way = false;
    // RFC 4488: with `Refer-Sub: false` there is no subscription.
    if (!outcome.succeeded() || outcome.message->lists(HeaderId::ReferSub, "false")) {
      end_referral(*referral, outcome.status);
    } else {
      referral->cseq = outcome.message->cseq().number;
      if (!referral->notified) await_notify(*referral, leg.session.table.timers().timeout());  // Timer N
    }
  }
  if (outcome.loses_dialog()) lose_dialog(leg, EndCause::DialogLost);
}

void on_refer_notify(Referral& referral, IncomingRequest& request) {
  Leg& leg = referral.leg;
  const auto state = request.message.get<HeaderId::SubscriptionState>().value_or(SubscriptionState{});
  (void)reply(leg, request.transaction, 200);
  leg.dialog.refresh_target(request.message);
  referral.notified = true;
  if (const int status = fragment_status(leg, request.message)) report_status(referral, status);
  if (iequals(state.state, "terminated")) return end_without_result(referral);
  // The last NOTIFY is sent when the time is up, and takes a while.
  const Seconds granted = std::min(state.expires.value_or(referral_duration), max_referral_duration);
  await_notify(referral, granted + leg.session.table.timers().timeout());
}

// As notifier.

void send_refer_notify(Referral& referral);

void on_notify_outcome(Leg& leg, RequestId id, bool last, const Trigger& outcome) {
  Referral& referral = *find_referral(leg, id);
  referral.under_way = false;
  if (outcome.worth_repeating() && ++referral.repeats <= max_repeats) return send_refer_notify(referral);
  // A failure ends the subscription, and not the session (RFC 5057 5.1).
  if (last || !outcome.succeeded()) return (void)take_out(leg.referrals, referral);
  referral.repeats = 0;
  if (referral.stale) send_refer_notify(referral);
}

/// One NOTIFY is under way at a time, and only the latest status waits.
void send_refer_notify(Referral& referral) {
  referral.stale = referral.under_way;
  if (referral.under_way) return;
  Leg& leg = referral.leg;
  const bool last = referral.status >= 200 || referral.expired;
  Extras extras;
  extras.headers.add(HeaderId::Event, "refer").param("id", referral.cseq);
  if (last) {
    extras.headers.add(HeaderId::SubscriptionState, "terminated")
        .param("reason", referral.status >= 200 ? "noresource" : "timeout");
  } else {
    const auto left = std::chrono::ceil<Seconds>(referral.expires - leg.session.table.loop().now());
    extras.headers.add(HeaderId::SubscriptionState, "active")
        .param("expires", static_cast<std::uint32_t>(std::max(left, Seconds(1)).count()));
  }
  const std::string line = "SIP/2.0 " + std::to_string(referral.status) + " ";
  extras.parts.push_back({"message/sipfrag", line + std::string(reason_phrase(referral.status)) + "\r\n"});
  const auto done = [id = referral.id, last](Leg& own, const Trigger& outcome) {
    on_notify_outcome(own, id, last, outcome);
  };
  referral.under_way = send_request(leg, make_request(leg, "NOTIFY", {}, extras), done).has_value();
  if (!referral.under_way) take_out(leg.referrals, referral);
}

void on_referral_expired(Referral& referral) {
  referral.expired = true;
  send_refer_notify(referral);
}

void grant_referral(Referral& referral, Seconds duration) {
  Session& session = referral.leg.session;
  referral.expired = duration == Seconds::zero();
  referral.expires = session.table.loop().now() + duration;
  referral.expiry.stop();
  if (!referral.expired) referral.expiry.start(duration, timed<on_referral_expired>(session, referral));
  send_refer_notify(referral);
}

void on_refer_subscribe(Referral& referral, IncomingRequest& request) {
  const Seconds asked = request.message.get<HeaderId::Expires>().value_or(referral_duration);
  const Seconds duration = std::min(asked, max_referral_duration);
  (void)reply(referral.leg, request.transaction, 200, {Builder().add(HeaderId::Expires, duration)});
  referral.leg.dialog.refresh_target(request.message);
  grant_referral(referral, duration);
}

}  // namespace

Result<RequestId> send_refer(Leg& leg, std::string_view uri, const Extras& extras) {
  if (leg.stage != Leg::Stage::Confirmed) return fail(Errc::InvalidState, "the dialog is not confirmed");
  if (leg.referrals.size() >= leg.session.table.limits().subscriptions) {
    return fail(Errc::LimitExceeded, "too many REFERs are under way");
  }
  const RequestId id{leg.session.next_id()};
  Builder request = make_request(leg, "REFER", {}, extras);
  request.address(HeaderId::ReferTo, uri);
  const auto done = [id](Leg& own, const Trigger& outcome) { on_refer_outcome(own, id, outcome); };
  if (const auto sent = send_request(leg, std::move(request), done); !sent) return fail(sent.error());
  add_referral(leg, id, leg.dialog.local_cseq()).under_way = true;
  return id;
}

Result<RequestId> accept_refer(Leg& leg, ServerTransaction& refer, const Extras& extras) {
  const auto request = refer.request();
  if (!request || request->method() != Method::Refer || !leg.dialog.matches(*request)) {
    return fail(Errc::InvalidArgument, "this is no unanswered REFER of the dialog");
  }
  int targets = 0;
  for (const auto& target : request->all<HeaderId::ReferTo>()) targets += target ? 1 : 2;
  if (targets != 1) {
    (void)reply(leg, refer, 400);
    return fail(Errc::Malformed, "a REFER needs exactly one valid Refer-To");
  }
  if (leg.referrals.size() >= leg.session.table.limits().subscriptions) {
    (void)reply(leg, refer, 486);
    return fail(Errc::LimitExceeded, "too many REFERs are under way");
  }
  if (const auto sent = reply(leg, refer, 202, extras); !sent) return fail(sent.error());
  const RequestId id{leg.session.next_id()};
  Referral& referral = add_referral(leg, id, request->cseq().number);
  referral.notifier = true;
  grant_referral(referral, referral_duration);
  return id;
}

Result<> report_refer(Session& session, RequestId id, int status) {
  if (status < 100 || status > 699) return fail(Errc::InvalidArgument, "a status is from 100 to 699");
  for (const auto& leg : session.legs) {
    Referral* referral = find_referral(*leg, id);
    if (referral == nullptr || !referral->notifier || referral->status >= 200 || referral->expired) continue;
    referral->status = status;
    send_refer_notify(*referral);
    return {};
  }
  return fail(Errc::NotFound, "no such REFER");
}

bool on_refer_event(Leg& leg, IncomingRequest& request) {
  const Method method = request.message.method();
  if (method != Method::Notify && method != Method::Subscribe) return false;
  const auto event = request.message.get<HeaderId::Event>();
  if (!event || !iequals(event->package, "refer")) return false;
  Referral* referral = match_referral(leg, *event, method == Method::Subscribe);
  if (referral == nullptr) {
    (void)reply(leg, request.transaction, method == Method::Notify ? 481 : 403);  // 2.4.4
  } else if (method == Method::Notify) {
    on_refer_notify(*referral, request);
  } else {
    on_refer_subscribe(*referral, request);
  }
  return true;
}

}  // namespace gm::sip::sessions
