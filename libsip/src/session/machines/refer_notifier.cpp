#include "session/machines/refer_notifier.hpp"

namespace gm::sip::sessions {

ReferNotifier::ReferNotifier(DialogScope& scope, DialogRequests& requests, std::uint32_t cseq)
    : scope_(scope), requests_(requests), id_(scope.new_request_id()), cseq_(cseq), expiry_(scope.session()) {
  grant(referral_duration);
}

void ReferNotifier::report(int status) {
  status_ = status;
  notify_when_possible();
}

void ReferNotifier::on_subscribe(IncomingRequest& request) {
  const Seconds asked = request.message.get<HeaderId::Expires>().value_or(referral_duration);
  const Seconds duration = std::min(asked, max_referral_duration);
  (void)scope_.reply(request.transaction, 200, {Builder().add(HeaderId::Expires, duration)});
  scope_.refresh_target(request.message);
  grant(duration);
}

void ReferNotifier::on_notify_result(const Trigger& result) {
  if (DialogRequests::is_worth_repeating(result) && ++repeats_ <= DialogRequests::max_repeats)
    return send_notify();
  repeats_ = 0;
  // A failure ends the subscription, and not the session (RFC 5057 5.1).
  if (state_ == State::NotifyingLast || !result.succeeded()) {
    enter(State::Terminated);
  } else if (state_ == State::NotifyingWithNews) {
    send_notify();
  } else {
    enter(State::Idle);
  }
}

void ReferNotifier::advance() {
  if (expiry_.take()) notify_when_possible();
}

void ReferNotifier::grant(Seconds duration) {
  expires_ = scope_.now() + duration;
  duration == Seconds::zero() ? expiry_.stop() : expiry_.start(duration);
  notify_when_possible();
}

void ReferNotifier::notify_when_possible() {
  if (state_ == State::Notifying) enter(State::NotifyingWithNews);
  if (state_ == State::Idle) send_notify();
}

void ReferNotifier::send_notify() {
  const bool last = ending();
  Extras extras;
  extras.headers.add(HeaderId::Event, "refer").param("id", cseq_);
  if (last) {
    extras.headers.add(HeaderId::SubscriptionState, "terminated")
        .param("reason", status_ >= 200 ? "noresource" : "timeout");
  } else {
    const auto left = std::chrono::ceil<Seconds>(expires_ - scope_.now());
    extras.headers.add(HeaderId::SubscriptionState, "active")
        .param("expires", static_cast<std::uint32_t>(left.count()));
  }
  const std::string line = "SIP/2.0 " + std::to_string(status_) + " ";
  extras.parts.push_back({"message/sipfrag", line + std::string(reason_phrase(status_)) + "\r\n"});
  const auto sent =
      requests_.send({.purpose = Purpose::Notify, .method = "NOTIFY", .extras = std::move(extras)});
  notify_ = sent.value_or(RequestId{});
  enter(!sent ? State::Terminated : last ? State::NotifyingLast : State::Notifying);
}

}  // namespace gm::sip::sessions
