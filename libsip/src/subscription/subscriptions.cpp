// The public calls, which check their arguments and hand them to a Subscriber or a Notifier.
#include "subscription/notifier.hpp"
#include "subscription/subscriber.hpp"
#include "subscription/table.hpp"

namespace gm::sip {

using detail::Notifier;
using detail::Subscriber;
using SubscriptionRole = detail::SubscriptionTable::Role;

Subscriptions::Subscriptions(Stack& stack) : table_(std::make_shared<detail::SubscriptionTable>(stack)) {}

Subscriptions::~Subscriptions() = default;

bool Subscriptions::receive(IncomingRequest& request) {
  return table_->receive(request);
}

Result<SubscriptionId> Subscriptions::subscribe(const Flow& flow, SubscribeOptions options,
                                                SubscriberHandlers handlers) {
  const std::string event_text = options.event;
  const auto event = parse_value<Event>(event_text);
  if (!event) return fail(Errc::InvalidArgument, "bad event package: " + std::string(event.error().cause));
  if (options.expires < Seconds(0)) return fail(Errc::InvalidArgument, "the expiry is negative");
  if (auto room = table_->check_room(SubscriptionRole::Subscriber); !room) return fail(room.error());
  const auto start = [](Subscriber& subscriber) { return subscriber.send_subscribe(); };
  return table_->add<Subscriber>(SubscriptionRole::Subscriber, std::move(handlers), start, flow, *event,
                                 std::move(options));
}

Result<> Subscriptions::unsubscribe(SubscriptionId id) {
  auto* subscriber = static_cast<Subscriber*>(table_->find(id, SubscriptionRole::Subscriber));
  if (subscriber == nullptr) return fail(Errc::NotFound, "no such subscription of ours");
  subscriber->unsubscribe();
  return {};
}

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
  if (auto room = table_->check_room(SubscriptionRole::Notifier); !room) return refuse(503, room.error());
  auto dialog = Dialog::from_request(message, table_->stack().platform().random().token(12));
  if (!dialog) return refuse(400, dialog.error());

  const auto start = [&](Notifier& notifier) { return notifier.answer(request); };
  auto added = table_->add<Notifier>(SubscriptionRole::Notifier, {.on_end = std::move(handlers.on_end)},
                                     start, request.flow, *event, std::move(*dialog), std::move(options));
  // If answer() has sent a refusal of its own, this one is not sent.
  if (!added) return refuse(500, added.error());
  return added;
}

Result<> Subscriptions::notify(SubscriptionId id, Builder state) {
  auto* notifier = static_cast<Notifier*>(table_->find(id, SubscriptionRole::Notifier));
  if (notifier == nullptr) return fail(Errc::NotFound, "no such subscriber");
  return notifier->set_state(std::move(state));
}

Result<> Subscriptions::terminate(SubscriptionId id, std::string_view reason,
                                  std::optional<Seconds> retry_after) {
  auto* notifier = static_cast<Notifier*>(table_->find(id, SubscriptionRole::Notifier));
  if (notifier == nullptr) return fail(Errc::NotFound, "no such subscriber");
  if (!reason.empty() && !is_token(reason)) return fail(Errc::InvalidArgument, "a reason must be a token");
  // A subscriber who has lost the right to the state is not told it once more.
  const bool with_state = !iequals(reason, "rejected");
  auto sent = notifier->terminate(reason, retry_after, with_state);
  table_->remove(id);
  return sent;
}

void Subscriptions::forget(SubscriptionId id) {
  table_->remove(id);
}

bool Subscriptions::is_active(SubscriptionId id) const {
  const detail::Subscription* subscription = table_->find(id);
  return subscription != nullptr && subscription->state() == detail::Subscription::State::Active;
}

std::size_t Subscriptions::size() const {
  return table_->size();
}

}  // namespace gm::sip
