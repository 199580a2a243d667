#include "session/machines/refer_subscriber.hpp"

#include <charconv>

#include "gm/sip/body.hpp"

namespace gm::sip::sessions {
namespace {

/// The status in `SIP/2.0 180 Ringing`, or 0.
int fragment_status(const MessageView& notify, const Limits& limits) {
  const auto part = find_part(notify, "message/sipfrag", limits);
  const std::string_view text = part && *part ? (*part)->content : "";
  if (text.size() < 11 || !iequals(text.substr(0, 8), "SIP/2.0 ")) return 0;
  int status = 0;
  std::from_chars(text.data() + 8, text.data() + text.size(), status);
  return status >= 100 && status <= 699 ? status : 0;
}

}  // namespace

void ReferSubscriber::on_refer_result(const Trigger& result) {
  // With `Refer-Sub: false` there is no subscription (RFC 4488).
  if (!result.succeeded() || result.message->lists(HeaderId::ReferSub, "false")) {
    return terminate(result.status, result.error);
  }
  cseq_ = result.message->cseq().number;
  // Timer N limits the wait for the first NOTIFY (RFC 6665 4.1.2.4).
  if (state_ == State::Referring) expiry_.start(scope_.timers().timeout());
  enter(State::Active);
}

void ReferSubscriber::on_notify(IncomingRequest& request) {
  const MessageView& notify = request.message;
  const auto subscription = notify.get<HeaderId::SubscriptionState>().value_or(SubscriptionState{});
  (void)scope_.reply(request.transaction, 200);
  scope_.refresh_target(notify);
  if (state_ == State::Referring) enter(State::NotifiedEarly);
  if (const int status = fragment_status(notify, scope_.limits())) report(status);
  if (iequals(subscription.state, "terminated")) return terminate(408);
  // The last NOTIFY is sent when the time is up, and takes a while.
  const Seconds granted = std::min(subscription.expires.value_or(referral_duration), max_referral_duration);
  expiry_.start(granted + scope_.timers().timeout());
}

void ReferSubscriber::advance() {
  if (expiry_.take()) terminate(408);
}

// The first final status is the result, and nothing is reported after it.
void ReferSubscriber::report(int status, const Error* error) {
  if (reported_status_ >= 200) return;
  reported_status_ = status;
  const Kind kind = status < 200 ? Kind::ReferProgress : Kind::ReferCompleted;
  scope_.report({.kind = kind, .status = status, .error = error, .request = id_});
}

void ReferSubscriber::terminate(int status, const Error* error) {
  report(status, error);
  enter(State::Terminated);
}

}  // namespace gm::sip::sessions
