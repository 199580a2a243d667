// The application's listeners, and the events that wait for them until a transition is complete.
#pragma once

#include <map>
#include <memory>
#include <variant>

#include "gm/platform/detail/event_queue.hpp"
#include "gm/tr114/user_agent.hpp"

namespace gm::tr114 {

class EventQueue {
 public:
  // A Task is the agent's own work that must follow the events before it.
  using Event = std::variant<Task, RegistrationEvent, IncomingCall, CallStatus, HearingEvent, DigitEvent,
                             MediaEvent, StatisticsEvent, BodyEvent, MessageEvent, ServiceStatus, ChargeEvent,
                             TransferEvent, ReferralEvent, ResumedEvent>;

  explicit EventQueue(EventLoop& loop);

  ListenerId add_listener(EventHandlers handlers);
  void remove_listener(ListenerId listener) { listeners_.erase(listener); }
  void push(Event&& event);
  // Asks the listeners at once, and returns the first refusal.
  Result<> screen_redirect(CallId call, std::string_view number);
  bool is_screening() const { return screening_; }

 private:
  void deliver(const Event& event);

  // A listener is shared with the delivery that calls it, as it may remove itself meanwhile.
  std::map<ListenerId, std::shared_ptr<const EventHandlers>> listeners_;
  std::uint64_t last_id_ = 0;
  bool screening_ = false;
  gm::detail::EventQueue<Event> queue_;
};

}  // namespace gm::tr114
