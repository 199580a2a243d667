#include "subscription/table.hpp"

#include <algorithm>

namespace gm::sip::detail {

SubscriptionTable::SubscriptionTable(Stack& stack)
    : stack_(stack),
      events_(stack.platform().loop(), [this](const SubscriptionEvent& event) { deliver(event); }) {}

Result<> SubscriptionTable::check_room(Role role) const {
  const auto count =
      std::ranges::count_if(entries_, [&](const auto& entry) { return entry.second.role == role; });
  if (static_cast<std::size_t>(count) < stack_.options().limits.subscriptions) return {};
  return fail(Errc::LimitExceeded, "too many subscriptions");
}

Subscription* SubscriptionTable::find(SubscriptionId id, std::optional<Role> role) const {
  const auto found = entries_.find(id);
  if (found == entries_.end() || (role && found->second.role != role)) return nullptr;
  return found->second.subscription.get();
}

bool SubscriptionTable::receive(IncomingRequest& request) {
  const Method method = request.message.method();
  if (method != Method::Notify && method != Method::Subscribe) return false;
  const Role role = method == Method::Notify ? Role::Subscriber : Role::Notifier;
  const auto found = std::ranges::find_if(entries_, [&](const auto& entry) {
    return entry.second.role == role && entry.second.subscription->owns(request.message);
  });
  if (found == entries_.end()) return false;
  events_.run_and_deliver([&] { found->second.subscription->receive(request); });
  return true;
}

void SubscriptionTable::deliver(const SubscriptionEvent& event) {
  const auto found = entries_.find(event.id);
  if (found == entries_.end()) return;
  const auto handlers = found->second.handlers;
  if (event.end) {
    remove(event.id);
    if (handlers->on_end) handlers->on_end(*event.end);
  } else if (handlers->on_notify) {
    handlers->on_notify(*event.notify, *event.notify->get<HeaderId::SubscriptionState>());
  }
}

}  // namespace gm::sip::detail
