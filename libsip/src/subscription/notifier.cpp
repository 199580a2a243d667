#include "subscription/notifier.hpp"

#include <algorithm>

namespace gm::sip::detail {
namespace {

std::uint32_t whole_seconds(Seconds time) {
  return static_cast<std::uint32_t>(std::clamp<Seconds::rep>(time.count(), 0, UINT32_MAX));
}

}  // namespace

Notifier::Notifier(Stack& stack, SubscriptionEvents& events, SubscriptionId id, const Flow& flow,
                   const Event& event, Dialog dialog, NotifierOptions options)
    : Subscription(stack, events, id, flow, event), options_(std::move(options)) {
  dialog_ = std::move(dialog);
}

Result<> Notifier::answer(IncomingRequest& request) {
  const auto granted = grant(request);
  if (!granted) return fail(granted.error());
  Builder response = request.transaction.response(200, dialog_->local_tag());
  response.copy(request.message, HeaderId::RecordRoute).add(HeaderId::Expires, *granted);
  add_contact(response, options_.contact);
  if (auto sent = request.transaction.respond(std::move(response)); !sent) return fail(sent.error());

  flow_ = request.flow.outbound_flow();
  expires_at_ = loop_.now() + *granted;
  // Even with an expiry of zero, the end comes from the loop, so that no handler runs inside accept().
  expiry_.start(*granted, transition([this, asked = *granted == Seconds(0)] { expire(asked); }));
  if (*granted == Seconds(0)) return {};
  if (const auto sent = notify(); !sent)
    expiry_.start({}, transition([this, error = sent.error()] { on_failure(error); }));
  return {};
}

Result<> Notifier::set_state(Builder state) {
  if (state.error()) return fail(*state.error());
  options_.state = std::move(state);
  options_.pending = false;
  return notify();
}

Result<> Notifier::terminate(std::string_view reason, std::optional<Seconds> retry_after, bool with_state) {
  Builder request = start_notify("terminated");
  if (!reason.empty()) request.param("reason", reason);
  if (retry_after) request.param("retry-after", whole_seconds(*retry_after));
  if (with_state && !options_.pending) request.append(options_.state);
  return send(std::move(request), options_.authenticator);
}

bool Notifier::owns(const MessageView& subscribe) const {
  return dialog_->matches(subscribe) && is_own_event(subscribe);
}

void Notifier::receive(IncomingRequest& request) {
  // A refresh that is refused leaves all as it was.
  if (admit(request)) (void)answer(request);
}

// A notifier may shorten the expiry, and may call only one below an hour too brief (RFC 6665 4.2.1.1).
Result<Seconds> Notifier::grant(IncomingRequest& request) const {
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

Builder Notifier::start_notify(std::string_view state) {
  Builder request = dialog_->request(Method::Notify);
  add_event(request);
  add_contact(request, options_.contact);
  request.add(HeaderId::SubscriptionState, state);
  return request;
}

Result<> Notifier::notify() {
  outdated_ = request_pending();
  if (outdated_) return {};
  enter(options_.pending ? State::Pending : State::Active);
  Builder request = start_notify(options_.pending ? "pending" : "active");
  request.param("expires", whole_seconds(std::chrono::floor<Seconds>(expires_at_ - loop_.now())));
  if (!options_.pending) request.append(options_.state);
  return send(std::move(request), options_.authenticator);
}

// A subscription that runs out gets a last NOTIFY with the reason `timeout` (RFC 6665 4.2.1.4).
void Notifier::expire(bool asked_for) {
  (void)terminate("timeout", {}, true);
  end({asked_for ? SubscriptionEnd::Cause::Unsubscribed : SubscriptionEnd::Cause::Expired, 0, "timeout"});
}

void Notifier::on_final_response(const MessageView& response) {
  if (ends_subscription(response.status())) {
    return end({SubscriptionEnd::Cause::Refused, response.status(), std::string(response.reason())});
  }
  if (response.status() < 300) dialog_->refresh_target(response);
  if (!outdated_) return;
  if (const auto sent = notify(); !sent) on_failure(sent.error());
}

void Notifier::on_failure(const Error& error) {
  end({SubscriptionEnd::Cause::Failed, 0, error.cause});
}

}  // namespace gm::sip::detail
