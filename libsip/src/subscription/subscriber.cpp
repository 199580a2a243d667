// RFC 6665 4.1
#include <algorithm>

#include "subscription/table.hpp"

namespace gm::sip {
namespace detail {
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

/// RFC 6665 4.1.3
SubscriptionEnd termination_of(const SubscriptionState& state) {
  SubscriptionEnd end{EndCause::Terminated, 0, std::string(state.reason),
                      state.retry_after.value_or(Seconds(0))};
  for (char& c : end.reason) c = c >= 'A' && c <= 'Z' ? static_cast<char>(c | 0x20) : c;
  if (end.reason == "deactivated" || end.reason == "timeout") end.retry_after = Seconds(0);
  if (end.reason == "rejected" || end.reason == "noresource" || end.reason == "invariant")
    end.retry_after.reset();
  return end;
}

class Subscriber final : public Usage {
 public:
  Subscriber(SubscriptionTable& table, const Flow& flow, const Event& event, SubscribeOptions options,
             SubscriberHandlers handlers)
      : Usage(table, false, flow, event.package, event.id),
        options_(std::move(options)),
        on_notify_(std::move(handlers.on_notify)),
        call_id_(table.stack.platform().random().token(24)),
        tag_(table.stack.platform().random().token(12)),
        leaving_(options_.expires == Seconds(0)),
        refresh_(loop_),
        timer_n_(loop_) {
    on_end_ = std::move(handlers.on_end);
  }

  Result<> send_subscribe() {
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
    timer_n_.start(table_->stack.options().timers.timeout(), [this] { held()->on_timer_n(); });
    return {};
  }

  /// Without a dialog, it is done when the first NOTIFY has made one.
  void unsubscribe() {
    if (std::exchange(leaving_, true) || !dialog_) return;
    refresh_.start({}, [this] { held()->refresh(); });
    // At once if it can be, as the owner may be about to go. Otherwise the timer reports the failure.
    (void)send_subscribe();
  }

  // RFC 6665 4.4.1
  bool owns(const MessageView& notify) const override {
    return notify.call_id() == call_id_ && notify.to().tag == tag_ && is_own_event(notify);
  }

  void receive(IncomingRequest& request) override {
    const auto state = request.message.get<HeaderId::SubscriptionState>();
    if (!state) return refuse(request, 400, "Bad Subscription-State");
    const bool terminated = iequals(state->state, "terminated");
    if (dialog_) {
      if (!dialog_->matches(request.message)) return refuse(request, 481, {});  // Another fork.
      if (!admit(request)) return;
    } else if (!terminated) {
      auto dialog = Dialog::from_request(request.message);
      if (!dialog) return refuse(request, 400, "Bad Contact");
      dialog_ = std::move(*dialog);
      dialog_->note_local_cseq(cseq_);
    }
    Builder contact;
    add_contact(contact, options_.contact);
    (void)request.transaction.reply(200, contact);

    active_ = iequals(state->state, "active");
    if (!terminated) go_on(state->expires);
    if (on_notify_) on_notify_(request.message, *state);
    if (terminated) leaving_ ? end({EndCause::Unsubscribed}) : end(termination_of(*state));
  }

  void remove() override {
    refresh_.stop();
    timer_n_.stop();
    Usage::remove();
  }

 private:
  std::shared_ptr<Subscriber> held() { return std::static_pointer_cast<Subscriber>(shared_from_this()); }

  static void refuse(IncomingRequest& request, int status, std::string_view reason) {
    (void)request.transaction.respond(request.transaction.response(status, {}, reason));
  }

  Builder first_request() {
    Builder request = Builder::request(Method::Subscribe, options_.target);
    for (const std::string& route : options_.route) request.add(HeaderId::Route, route);
    request.address(HeaderId::From, options_.from)
        .param("tag", tag_)
        .address(HeaderId::To, options_.target)
        .add(HeaderId::CallId, call_id_)
        .cseq(++cseq_, Method::Subscribe);
    return request;
  }

  /// A NOTIFY says that the subscription lives.
  void go_on(std::optional<Seconds> expires) {
    if (leaving_) {
      // Timer N runs on until the NOTIFY that terminates.
      if (asked_ != Seconds(0)) refresh_.start({}, [this] { held()->refresh(); });
      return;
    }
    timer_n_.stop();
    notified_expiry_ = notified_expiry_ || expires;
    if (expires || !expiry_.running()) grant(expires.value_or(asked_));
  }

  void grant(Seconds granted) {
    granted = std::min(granted, options_.expires);  // RFC 6665 4.2.1.1: never more than we asked for.
    expires_at_ = loop_.now() + granted;
    // The notifier's own last NOTIFY, which has the reason, gets a moment to come first.
    expiry_.start(granted + table_->stack.options().timers.t1, [this] {
      held()->end(
          {leaving_ ? EndCause::Unsubscribed : EndCause::Expired, 0, "the subscription ran out", Seconds(0)});
    });
    if (granted == Seconds(0)) return refresh_.stop();
    const Duration margin = options_.refresh_margin;
    const Duration wait =
        granted > 2 * margin && margin > Duration(0) ? granted - margin : Duration(granted) / 2;
    refresh_.start(std::max(wait, least_refresh_wait), [this] { held()->refresh(); });
  }

  void refresh() {
    // Without a dialog Timer N is running, and a refresh that is under way will set the next one.
    if (!dialog_ || (request_.pending() && !leaving_)) return;
    if (const auto sent = send_subscribe(); !sent) on_failure(sent.error());
  }

  void on_final_response(const MessageView& response) override {
    const int status = response.status();
    if (status < 300) return on_accepted(response);
    if (leaving_) return end({EndCause::Unsubscribed, status});
    if (status == 423 && lengthen(response)) return;
    const std::optional<Seconds> wait = retry_after_of(response);
    if (!in_dialog_) return end({EndCause::Refused, status, std::string(response.reason()), wait});
    if (!ends_subscription(status)) return retry_later(wait.value_or(Seconds(0)));
    end({EndCause::Refused, status, std::string(response.reason()), wait.value_or(Seconds(0))});
  }

  void on_accepted(const MessageView& response) {
    lengthened_ = false;
    if (dialog_ && dialog_->matches(response)) dialog_->refresh_target(response);
    if (leaving_) return;
    // A NOTIFY that has overtaken the response has the better word (RFC 6665 4.1.3). But it may be from
    // before our refresh arrived, and so leave no timer for the next one.
    if (!notified_expiry_ || !refresh_.running()) grant(response.get<HeaderId::Expires>().value_or(asked_));
  }

  bool lengthen(const MessageView& response) {
    const auto least = response.get<HeaderId::MinExpires>();
    if (!least || *least <= options_.expires || std::exchange(lengthened_, true)) return false;
    options_.expires = *least;
    if (const auto sent = send_subscribe(); !sent) on_failure(sent.error());
    return true;
  }

  void on_failure(const Error& error) override {
    if (leaving_) return end({EndCause::Unsubscribed, 0, error.cause});
    if (!dialog_) return end({EndCause::Failed, 0, error.cause, Seconds(0)});
    retry_later({});
  }

  // RFC 6665 4.1.2.2: the subscription stands until it runs out.
  void retry_later(Duration least) {
    timer_n_.stop();
    const Duration wait = std::max((expires_at_ - loop_.now()) / 2, least);
    if (wait >= least_retry_wait) refresh_.start(wait, [this] { held()->refresh(); });
  }

  void on_timer_n() {
    // An answer to a challenge has prolonged the request, so its own outcome is still to come.
    if (request_.pending())
      return timer_n_.start(table_->stack.options().timers.timeout(), [this] { held()->on_timer_n(); });
    end({leaving_ ? EndCause::Unsubscribed : EndCause::NoNotify, 0, "no NOTIFY came", Seconds(0)});
  }

  SubscribeOptions options_;
  std::function<void(const MessageView&, const SubscriptionState&)> on_notify_;
  const std::string call_id_;
  const std::string tag_;
  Seconds asked_{0};
  TimePoint expires_at_;
  bool leaving_;
  bool in_dialog_ = false;        ///< The last SUBSCRIBE was a refresh.
  bool notified_expiry_ = false;  ///< A NOTIFY with `expires` has come since the last SUBSCRIBE.
  bool lengthened_ = false;       ///< A 423 was obeyed, and no 2xx has followed yet.
  Timer refresh_;
  Timer timer_n_;
};

}  // namespace
}  // namespace detail

Result<SubscriptionId> Subscriptions::subscribe(const Flow& flow, SubscribeOptions options,
                                                SubscriberHandlers handlers) {
  const std::string event_text = options.event;
  const auto event = parse_value<Event>(event_text);
  if (!event) return fail(Errc::InvalidArgument, "bad event package: " + std::string(event.error().cause));
  if (options.expires < Seconds(0)) return fail(Errc::InvalidArgument, "the expiry is negative");
  if (auto room = table_->check_room(false); !room) return fail(room.error());
  const auto subscriber =
      std::make_shared<detail::Subscriber>(*table_, flow, *event, std::move(options), std::move(handlers));
  if (auto sent = subscriber->send_subscribe(); !sent) return fail(sent.error());
  table_->usages.emplace(subscriber->id, subscriber);
  return subscriber->id;
}

Result<> Subscriptions::unsubscribe(SubscriptionId id) {
  const auto usage = table_->find(id, false);
  if (!usage) return fail(Errc::NotFound, "no such subscription of ours");
  static_cast<detail::Subscriber&>(*usage).unsubscribe();
  return {};
}

}  // namespace gm::sip
