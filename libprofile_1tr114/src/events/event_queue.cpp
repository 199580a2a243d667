#include "events/event_queue.hpp"

namespace gm::tr114 {
namespace {

struct Dispatch {
  const EventHandlers& to;

  template <class Event>
  static void call(const std::function<void(const Event&)>& handler, const Event& event) {
    if (handler) handler(event);
  }
  void operator()(const RegistrationEvent& event) const { call(to.on_registration, event); }
  void operator()(const IncomingCall& event) const { call(to.on_incoming_call, event); }
  void operator()(const CallStatus& event) const { call(to.on_call, event); }
  void operator()(const HearingEvent& event) const { call(to.on_hearing, event); }
  void operator()(const DigitEvent& event) const { call(to.on_digit, event); }
  void operator()(const MediaEvent& event) const { call(to.on_media, event); }
  void operator()(const StatisticsEvent& event) const { call(to.on_statistics, event); }
  void operator()(const BodyEvent& event) const { call(to.on_body, event); }
  void operator()(const MessageEvent& event) const { call(to.on_message, event); }
  void operator()(const ServiceStatus& event) const { call(to.on_service, event); }
  void operator()(const ChargeEvent& event) const { call(to.on_charge, event); }
  void operator()(const TransferEvent& event) const { call(to.on_transfer, event); }
  void operator()(const ReferralEvent& event) const { call(to.on_referral, event); }
  void operator()(const ResumedEvent& event) const { call(to.on_resumed, event); }
  void operator()(const Task& /*not_for_listeners*/) const {}
};

}  // namespace

EventQueue::EventQueue(EventLoop& loop) : queue_(loop, [this](const Event& event) { deliver(event); }) {}

ListenerId EventQueue::add_listener(EventHandlers handlers) {
  const ListenerId id{++last_id_};
  listeners_.emplace(id, std::make_shared<const EventHandlers>(std::move(handlers)));
  return id;
}

void EventQueue::push(Event&& event) {
  queue_.push(std::move(event));
}

Result<> EventQueue::screen_redirect(CallId call, std::string_view number) {
  Result<> verdict;
  screening_ = true;
  for (const auto& [id, handlers] : std::map(listeners_)) {
    if (verdict && handlers->screen_redirect) verdict = handlers->screen_redirect(call, number);
  }
  screening_ = false;
  return verdict;
}

void EventQueue::deliver(const Event& event) {
  if (const Task* task = std::get_if<Task>(&event)) return (*task)();

  // A handler may add and remove listeners, or destroy the queue, so each step looks the next one up anew.
  const auto queue_exists = queue_.exists();
  const ListenerId newest{last_id_};
  for (auto next = listeners_.begin(); next != listeners_.end() && next->first <= newest;) {
    const auto [id, handlers] = *next;
    std::visit(Dispatch{*handlers}, event);
    if (!*queue_exists) return;
    next = listeners_.upper_bound(id);
  }
}

}  // namespace gm::tr114
