// Holds events back until the transition that caused them is over, and hands them to the listeners.
#pragma once

#include <map>
#include <memory>
#include <variant>
#include <vector>

#include "gm/tr114/user_agent.hpp"

namespace gm::tr114 {

class EventQueue {
 public:
  // A Task is the agent's own work that must follow the events before it.
  using Event = std::variant<Task, RegistrationEvent, IncomingCall, CallStatus, HearingEvent, DigitEvent,
                             MediaEvent, StatisticsEvent, BodyEvent, MessageEvent, ServiceStatus, ChargeEvent,
                             TransferEvent, ReferralEvent, ResumedEvent>;

  explicit EventQueue(EventLoop& loop) : timer_(loop) {}

  ListenerId add_listener(EventHandlers handlers);
  void remove_listener(ListenerId listener) { listeners_->erase(listener); }
  template <class Kind>
  void push(Kind&& event) {
    add().emplace<std::decay_t<Kind>>(std::forward<Kind>(event));
  }
  // The same for an event that is then filled in, before anything else is queued.
  template <class Kind>
  Kind& push() {
    return add().emplace<Kind>();
  }

 private:
  using Listeners = std::map<ListenerId, std::shared_ptr<const EventHandlers>>;

  Event& add();
  void deliver();

  // Shared only so that delivery can tell when a handler has destroyed the queue.
  std::shared_ptr<Listeners> listeners_ = std::make_shared<Listeners>();
  std::uint64_t last_id_ = 0;
  std::vector<Event> waiting_;
  std::vector<Event> spare_;  // Empty, and kept for its memory.
  Timer timer_;
};

}  // namespace gm::tr114
