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
  using Event = std::variant<RegistrationEvent, IncomingCall, CallStatus, HearingEvent, DigitEvent,
                             MediaEvent, StatisticsEvent, BodyEvent, MessageEvent, ServiceStatus, ChargeEvent,
                             TransferEvent, ReferralEvent, Task>;

  explicit EventQueue(EventLoop& loop) : timer_(loop) {}

  ListenerId add_listener(EventHandlers handlers);
  void remove_listener(ListenerId listener) { listeners_->erase(listener); }
  void push(Event&& event);

 private:
  using Listeners = std::map<ListenerId, std::shared_ptr<const EventHandlers>>;

  void deliver();

  // Shared only so that delivery can tell when a handler has destroyed the queue.
  std::shared_ptr<Listeners> listeners_ = std::make_shared<Listeners>();
  std::uint64_t last_id_ = 0;
  std::vector<Event> waiting_;
  std::vector<Event> spare_;  // Empty, and kept for its memory.
  Timer timer_;
};

}  // namespace gm::tr114
