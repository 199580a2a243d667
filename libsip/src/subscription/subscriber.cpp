#include "subscription/subscriber.hpp"

#include <algorithm>

namespace gm::sip::detail {
namespace {

using EndCause = SubscriptionEnd::Cause;

/// However little a notifier grants, our requests are this far apart.
constexpr Duration least_refresh_wait = std::chrono::seconds(1);
/// After a refresh that failed, the next comes at half of the time left, if that is at least this.
constexpr Duration least_retry_wait = std::chrono::seconds(5);

std::optional<Seconds> retry_after_of(const MessageView& response) {
  const auto header = response.get<HeaderId::RetryAfter>();
  return header ? std::optional(header->delay) : std::nullopt;
}

/// The reason of a termination says whether and when to subscribe again (RFC 6665 4.1.3).
SubscriptionEnd termination_of(const SubscriptionState& state) {
  SubscriptionEnd end{EndCause::Terminated, 0, std::string(state.reason),
                      state.retry_after.value_or(Seconds(0))};
  for (char& c : end.reason) c = c >= 'A' && c <= 'Z' ? static_cast<char>(c | 0x20) : c;
  if (end.reason == "deactivated" || end.reason == "timeout") end.retry_after = Seconds(0);
  if (end.reason == "rejected" || end.reason == "noresource" || end.reason == "invariant")
    end.retry_after.reset();
  return end;
}

void refuse_notify(IncomingRequest& request, int status, std::string_view reason) {
  (void)request.transaction.respond(request.transaction.response(status, {}, reason));
}

}  // namespace

Subscriber::Subscriber(Stack& stack, SubscriptionEvents& events, SubscriptionId id, const Flow& flow,
                       const Event& event, SubscribeOptions options)
    : Subscription(stack, events, id, flow, event),
      options_(std::move(options)),
      call_id_(stack.platform().random().token(24)),
      tag_(stack.platform().random().token(12)),
      leaving_(options_.expires == Seconds(0)),
      refresh_(loop_),
      timer_n_(loop_) {}

Result<> Subscriber::send_subscribe() {
  in_dialog_ = dialog_.has_value();
  Builder request = in_dialog_ ? dialog_->request(Method::Subscribe) : first_request();
  add_contact(request.add(HeaderId::Event, options_.event), options_.contact);
  asked_ = leaving_ ? Seconds(0) : options_.expires;
  request.add(HeaderId::Expires, asked_);
  if (!options_.accept.empty()) request.add(HeaderId::Accept, options_.accept);
  if (auto sent = send(std::move(request.append(options_.headers)), options_.authenticator); !sent)
    return sent;
  notified_expiry_ = false;
  refresh_.stop();
  timer_n_.start(stack_.options().timers.timeout(), transition([this] { on_timer_n(); }));
  return {};
}

void Subscriber::unsubscribe() {
  if (std::exchange(leaving_, true) || !dialog_ || state() == State::Terminated) return;
  refresh_.start({}, transition([this] { refresh(); }));
  // The request goes at once, as the owner may be about to exit. If that fails, the timer reports it.
  (void)send_subscribe();
}

// The NOTIFY makes the dialog, so it is matched without the remote tag (RFC 6665 4.4.1).
bool Subscriber::owns(const MessageView& notify) const {
  return notify.call_id() == call_id_ && notify.to().tag == tag_ && is_own_event(notify);
}

void Subscriber::receive(IncomingRequest& request) {
  const auto state = request.message.get<HeaderId::SubscriptionState>();
  if (!state) return refuse_notify(request, 400, "Bad Subscription-State");
  const bool terminated = iequals(state->state, "terminated");
  if (dialog_) {
    // Only the first notifier of a forked SUBSCRIBE is kept.
    if (!dialog_->matches(request.message)) return refuse_notify(request, 481, {});
    if (!admit(request)) return;
  } else if (!terminated) {
    auto dialog = Dialog::from_request(request.message);
    if (!dialog) return refuse_notify(request, 400, "Bad Contact");
    dialog_ = std::move(*dialog);
    dialog_->note_local_cseq(cseq_);
  }
  Builder contact;
  add_contact(contact, options_.contact);
  (void)request.transaction.reply(200, contact);

  report_notify(request.message);
  if (terminated) return end(leaving_ ? SubscriptionEnd{EndCause::Unsubscribed} : termination_of(*state));
  enter(iequals(state->state, "active") ? State::Active : State::Pending);
  keep_subscription(state->expires);
}

Builder Subscriber::first_request() {
  Builder request = Builder::request(Method::Subscribe, options_.target);
  for (const std::string& route : options_.route) request.add(HeaderId::Route, route);
  request.address(HeaderId::From, options_.from)
      .param("tag", tag_)
      .address(HeaderId::To, options_.target)
      .add(HeaderId::CallId, call_id_)
      .cseq(++cseq_, Method::Subscribe);
  return request;
}

void Subscriber::keep_subscription(std::optional<Seconds> expires) {
  if (leaving_) {
    // Timer N runs on until the NOTIFY that terminates.
    if (asked_ != Seconds(0)) refresh_.start({}, transition([this] { refresh(); }));
    return;
  }
  timer_n_.stop();
  notified_expiry_ = notified_expiry_ || expires;
  if (expires || !expiry_.running()) grant(expires.value_or(asked_));
}

void Subscriber::grant(Seconds granted) {
  // A notifier may not grant more than we asked for (RFC 6665 4.2.1.1).
  granted = std::min(granted, options_.expires);
  expires_at_ = loop_.now() + granted;
  // The notifier's own last NOTIFY, which has the reason, gets a moment to come first.
  expiry_.start(granted + stack_.options().timers.t1, transition([this] {
                  end({leaving_ ? EndCause::Unsubscribed : EndCause::Expired, 0, "the subscription ran out",
                       Seconds(0)});
                }));
  if (granted == Seconds(0)) return refresh_.stop();
  const Duration margin = options_.refresh_margin;
  const Duration wait =
      granted > 2 * margin && margin > Duration(0) ? granted - margin : Duration(granted) / 2;
  refresh_.start(std::max(wait, least_refresh_wait), transition([this] { refresh(); }));
}

void Subscriber::refresh() {
  // Without a dialog Timer N is running, and a refresh that is under way will set the next one.
  if (!dialog_ || (request_pending() && !leaving_)) return;
  if (const auto sent = send_subscribe(); !sent) on_failure(sent.error());
}

void Subscriber::on_final_response(const MessageView& response) {
  const int status = response.status();
  if (status < 300) return on_accepted(response);
  if (leaving_) return end({EndCause::Unsubscribed, status});
  if (status == 423 && ask_for_longer_expiry(response)) return;
  const std::optional<Seconds> wait = retry_after_of(response);
  if (!in_dialog_) return end({EndCause::Refused, status, std::string(response.reason()), wait});
  if (!ends_subscription(status)) return retry_later(wait.value_or(Seconds(0)));
  end({EndCause::Refused, status, std::string(response.reason()), wait.value_or(Seconds(0))});
}

void Subscriber::on_accepted(const MessageView& response) {
  lengthened_ = false;
  if (dialog_ && dialog_->matches(response)) dialog_->refresh_target(response);
  if (leaving_) return;
  // A NOTIFY that has overtaken the response has the expiry that counts (RFC 6665 4.1.3). But it may be from
  // before our refresh arrived, and so leave no timer for the next one.
  if (!notified_expiry_ || !refresh_.running()) grant(response.get<HeaderId::Expires>().value_or(asked_));
}

bool Subscriber::ask_for_longer_expiry(const MessageView& response) {
  const auto least = response.get<HeaderId::MinExpires>();
  if (!least || *least <= options_.expires || std::exchange(lengthened_, true)) return false;
  options_.expires = *least;
  if (const auto sent = send_subscribe(); !sent) on_failure(sent.error());
  return true;
}

void Subscriber::on_failure(const Error& error) {
  if (leaving_) return end({EndCause::Unsubscribed, 0, error.cause});
  if (!dialog_) return end({EndCause::Failed, 0, error.cause, Seconds(0)});
  retry_later({});
}

// After a failed refresh the subscription stands until it runs out (RFC 6665 4.1.2.2).
void Subscriber::retry_later(Duration least) {
  timer_n_.stop();
  const Duration wait = std::max((expires_at_ - loop_.now()) / 2, least);
  if (wait >= least_retry_wait) refresh_.start(wait, transition([this] { refresh(); }));
}

void Subscriber::on_timer_n() {
  // An answer to a challenge has prolonged the request, so its own outcome is still to come.
  if (request_pending())
    return timer_n_.start(stack_.options().timers.timeout(), transition([this] { on_timer_n(); }));
  end({leaving_ ? EndCause::Unsubscribed : EndCause::NoNotify, 0, "no NOTIFY came", Seconds(0)});
}

}  // namespace gm::sip::detail
