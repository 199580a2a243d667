/// @file
/// Holds events back until the transition that caused them is complete.
#pragma once

#include <algorithm>
#include <functional>
#include <memory>
#include <utility>
#include <vector>

#include "gm/platform/loop.hpp"

namespace gm::detail {

/// Hands events to one handler, in order. The handler may push events, and may destroy the queue with its
/// owner. The events that still wait are then dropped.
template <class Event>
class EventQueue {
 public:
  using Handler = std::function<void(Event&)>;

  EventQueue(EventLoop& loop, Handler handler)
      : receiver_(std::make_shared<Receiver>(Receiver{std::move(handler)})), timer_(loop) {
    events_.reserve(usual_events);
  }
  EventQueue(const EventQueue&) = delete;
  EventQueue& operator=(const EventQueue&) = delete;
  ~EventQueue() { receiver_->queue_exists = false; }

  /// The handler gets the event from the loop, never inside this call.
  void push(Event event) {
    events_.push_back(std::move(event));
    if (!delivery_follows_ && !timer_.running()) timer_.start({}, [this] { deliver(events_.size()); });
  }

  /// Runs `transition`, and delivers all events before it returns. This is for events that point into a
  /// message which is valid only now. `transition` must not destroy the queue; the handler still may.
  template <class Transition>
  void run_and_deliver(Transition&& transition) {
    const bool nested = std::exchange(delivery_follows_, true);
    std::forward<Transition>(transition)();
    if (!deliver(events_.max_size())) return;
    delivery_follows_ = nested;
    timer_.stop();
  }

  template <class Predicate>
  void drop_if(Predicate unwanted) {
    events_.erase(std::remove_if(events_.begin() + delivered_, events_.end(), unwanted), events_.end());
  }

  /// A flag that turns false when the queue is destroyed. A handler that calls the application more than
  /// once for an event takes it first, and looks at it after each call.
  std::shared_ptr<const bool> exists() const { return {receiver_, &receiver_->queue_exists}; }

 private:
  /// What a running delivery needs even after the handler has destroyed the queue.
  struct Receiver {
    Handler handler;
    bool queue_exists = true;
  };

  /// Returns whether the queue still exists. The limit keeps a handler that pushes for ever from holding up
  /// the loop.
  bool deliver(std::size_t most) {
    const std::shared_ptr<const Receiver> receiver = receiver_;
    for (; most > 0 && delivered_ < std::ssize(events_); --most) {
      {
        // The event is moved out, as the handler may push. It may also be the last owner of the queue.
        Event event = std::move(events_.begin()[delivered_++]);
        receiver->handler(event);
      }
      if (!receiver->queue_exists) return false;
    }
    events_.erase(events_.begin(), events_.begin() + std::exchange(delivered_, 0));
    if (events_.empty() && events_.capacity() > usual_events) {
      events_ = std::vector<Event>();
      events_.reserve(usual_events);
    }
    return true;
  }

  /// The memory for this many events is kept, so that a running call allocates nothing.
  static constexpr std::size_t usual_events = 8;

  std::shared_ptr<Receiver> receiver_;
  std::vector<Event> events_;
  std::ptrdiff_t delivered_ = 0;   ///< How many of `events_` the running delivery has taken.
  bool delivery_follows_ = false;  ///< run_and_deliver is under way, so a new event needs no timer.
  Timer timer_;
};

}  // namespace gm::detail
