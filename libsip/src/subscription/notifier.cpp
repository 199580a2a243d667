// RFC 6665 4.2
#include <algorithm>

#include "subscription/table.hpp"

namespace gm::sip {
namespace detail {
namespace {

class Notifier final : public Usage {
 public:
  Notifier(SubscriptionTable& table, const Flow& flow, const Event& event, Dialog dialog,
           NotifierOptions options, NotifierHandlers handlers)
      : Usage(table, true, flow, event.package, event.id), options_(std::move(options)) {
    dialog_ = std::move(dialog);
    on_end_ = std::move(handlers.on_end);
  }

  /// Answers a first SUBSCRIBE or a refresh, and sends the NOTIFY that must follow.
  Result<> answer(IncomingRequest& request) {
    const auto granted = grant(request);
    if (!granted) return fail(granted.error());
    Builder response = request.transaction.response(200, dialog_->local_tag());
    response.copy(request.message, HeaderId::RecordRoute).add(HeaderId::Expires, *granted);
    add_contact(response, options_.contact);
    if (auto sent = request.transaction.respond(std::move(response)); !sent) return fail(sent.error());

    flow_ = request.flow;
    expires_at_ = loop_.now() + *granted;
    // With zero, too, the end comes from the loop, so that no handler runs inside accept().
    expiry_.start(*granted, [this, asked = *granted == Seconds(0)] { held()->expire(asked); });
    if (*granted == Seconds(0)) return {};
    if (const auto sent = notify(); !sent)
      expiry_.start({}, [this, error = sent.error()] { held()->on_failure(error); });
    return {};
  }

  Result<> set_state(Builder state) {
    if (state.error()) return fail(*state.error());
    options_.state = std::move(state);
    options_.pending = false;
    return notify();
  }

  Result<> terminate(std::string_view reason, std::optional<Seconds> retry_after, bool with_state) {
    Builder request = start_notify("terminated");
    if (!reason.empty()) request.param("reason", reason);
    if (retry_after) request.param("retry-after", whole_seconds(*retry_after));
    if (with_state && !options_.pending) request.append(options_.state);
    return send(std::move(request), options_.authenticator);
  }

  bool owns(const MessageView& subscribe) const override {
    return dialog_->matches(subscribe) && is_own_event(subscribe);
  }

  void receive(IncomingRequest& request) override {
    if (admit(request)) (void)answer(request);  // A refresh that is refused leaves all as it was.
  }

 private:
  std::shared_ptr<Notifier> held() { return std::static_pointer_cast<Notifier>(shared_from_this()); }

  static std::uint32_t whole_seconds(Seconds time) {
    return static_cast<std::uint32_t>(std::clamp<Seconds::rep>(time.count(), 0, UINT32_MAX));
  }

  // RFC 6665 4.2.1.1
  Result<Seconds> grant(IncomingRequest& request) const {
    Seconds asked = options_.default_expires;
    if (request.message.has(HeaderId::Expires)) {
      const auto header = request.message.get<HeaderId::Expires>();
      if (!header) {
        (void)request.transaction.reply(400);
        return fail(header.error());
      }
      asked = *header;
    }
    if (asked > Seconds(0) && asked < std::min(options_.min_expires, Seconds(3600))) {
      (void)request.transaction.reply(423, Builder().add(HeaderId::MinExpires, options_.min_expires));
      return fail(Errc::InvalidArgument, "the subscription asked for is too brief");
    }
    return std::min(asked, options_.max_expires);
  }

  Builder start_notify(std::string_view state) {
    Builder request = dialog_->request(Method::Notify);
    request.add(HeaderId::Event, package_);
    if (!event_id_.empty()) request.param("id", event_id_);
    add_contact(request, options_.contact);
    request.add(HeaderId::SubscriptionState, state);
    return request;
  }

  /// One NOTIFY at a time, so that none overtakes another.
  Result<> notify() {
    outdated_ = request_.pending();
    if (outdated_) return {};
    active_ = !options_.pending;
    Builder request = start_notify(active_ ? "active" : "pending");
    request.param("expires", whole_seconds(std::chrono::floor<Seconds>(expires_at_ - loop_.now())));
    if (active_) request.append(options_.state);
    return send(std::move(request), options_.authenticator);
  }

  // RFC 6665 4.2.1.4
  void expire(bool asked_for) {
    (void)terminate("timeout", {}, true);
    end({asked_for ? SubscriptionEnd::Cause::Unsubscribed : SubscriptionEnd::Cause::Expired, 0, "timeout"});
  }

  void on_final_response(const MessageView& response) override {
    if (ends_subscription(response.status())) {
      return end({SubscriptionEnd::Cause::Refused, response.status(), std::string(response.reason())});
    }
    if (response.status() < 300) dialog_->refresh_target(response);
    if (!outdated_) return;
    if (const auto sent = notify(); !sent) on_failure(sent.error());
  }

  void on_failure(const Error& error) override { end({SubscriptionEnd::Cause::Failed, 0, error.cause}); }

  NotifierOptions options_;
  TimePoint expires_at_;
  bool outdated_ = false;  ///< The NOTIFY under way does not have the latest state.
};

}  // namespace
}  // namespace detail

Result<SubscriptionId> Subscriptions::accept(IncomingRequest& request, NotifierOptions options,
                                             NotifierHandlers handlers) {
  const auto refuse = [&](int status, Error error) {
    (void)request.transaction.reply(status);
    return fail(std::move(error));
  };
  const MessageView& message = request.message;
  if (message.method() != Method::Subscribe)
    return refuse(500, {Errc::InvalidArgument, "the request is no SUBSCRIBE"});
  if (!message.to().tag.empty())
    return refuse(481, {Errc::NotFound, "the SUBSCRIBE is for an unknown dialog"});
  const auto event = message.get<HeaderId::Event>();
  if (!event) return refuse(489, event.error());
  if (options.state.error()) return refuse(500, *options.state.error());
  if (auto room = table_->check_room(true); !room) return refuse(503, room.error());
  auto dialog = Dialog::from_request(message, table_->stack.platform().random().token(12));
  if (!dialog) return refuse(400, dialog.error());

  const auto notifier = std::make_shared<detail::Notifier>(*table_, request.flow, *event, std::move(*dialog),
                                                           std::move(options), std::move(handlers));
  // If answer() has sent a refusal of its own, this one is not sent.
  if (auto answered = notifier->answer(request); !answered) return refuse(500, answered.error());
  table_->usages.emplace(notifier->id, notifier);
  return notifier->id;
}

Result<> Subscriptions::notify(SubscriptionId id, Builder state) {
  const auto usage = table_->find(id, true);
  if (!usage) return fail(Errc::NotFound, "no such subscriber");
  return static_cast<detail::Notifier&>(*usage).set_state(std::move(state));
}

Result<> Subscriptions::terminate(SubscriptionId id, std::string_view reason,
                                  std::optional<Seconds> retry_after) {
  const auto usage = table_->find(id, true);
  if (!usage) return fail(Errc::NotFound, "no such subscriber");
  if (!reason.empty() && !is_token(reason)) return fail(Errc::InvalidArgument, "a reason must be a token");
  // A subscriber who has lost the right to the state is not told it once more.
  const bool with_state = !iequals(reason, "rejected");
  auto sent = static_cast<detail::Notifier&>(*usage).terminate(reason, retry_after, with_state);
  usage->remove();
  return sent;
}

}  // namespace gm::sip
