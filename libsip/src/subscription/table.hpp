/// @file
/// What stands behind Subscriptions.
#pragma once

#include <map>

#include "subscription/subscription.hpp"

namespace gm::sip::detail {

/// Owns the subscriptions of both roles, and calls their users' handlers.
class SubscriptionTable {
 public:
  enum class Role : std::uint8_t { Subscriber, Notifier };

  explicit SubscriptionTable(Stack& stack);

  Stack& stack() const { return stack_; }
  std::size_t size() const { return entries_.size(); }
  /// Fails at Limits::subscriptions for that role.
  Result<> check_room(Role role) const;

  /// Makes a `Machine`, and keeps it if `start` succeeds on it.
  template <class Machine, class Start, class... Arguments>
  Result<SubscriptionId> add(Role role, SubscriberHandlers handlers, Start start, Arguments&&... arguments) {
    const SubscriptionId id{++last_id_.value};
    auto machine = std::make_unique<Machine>(stack_, events_, id, std::forward<Arguments>(arguments)...);
    if (Result<> started = start(*machine); !started) return fail(std::move(started.error()));
    entries_.emplace(
        id, Entry{role, std::move(machine), std::make_shared<SubscriberHandlers>(std::move(handlers))});
    return id;
  }
  /// Null if the id is stale, or if it is not of `role`.
  Subscription* find(SubscriptionId id, std::optional<Role> role = {}) const;
  /// Hands a NOTIFY or SUBSCRIBE to its subscription, and returns whether there is one.
  bool receive(IncomingRequest& request);
  /// Destroys a subscription without a word. A request under way is finished by the stack.
  void remove(SubscriptionId id) { const auto removed = entries_.extract(id); }

 private:
  struct Entry {
    Role role;
    std::unique_ptr<Subscription> subscription;
    /// Shared, as a handler may remove its own subscription. A notifier has only `on_end`.
    std::shared_ptr<const SubscriberHandlers> handlers;
  };

  void deliver(const SubscriptionEvent& event);

  Stack& stack_;
  SubscriptionEvents events_;
  SubscriptionId last_id_;
  std::map<SubscriptionId, Entry> entries_;
};

}  // namespace gm::sip::detail
