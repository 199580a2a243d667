// Hands events to the application from the loop, after whatever caused them is complete.
#pragma once

#include <memory>
#include <variant>

#include "gm/platform/detail/event_queue.hpp"
#include "gm/rtp/media.hpp"

namespace gm::rtp::detail {

/// An event is dropped if its handler has been destroyed by the time that its turn comes.
class Notifier {
 public:
  explicit Notifier(EventLoop& loop);

  void post(const std::shared_ptr<SessionHandler>& handler, const SessionEvent& event);
  void post(const std::shared_ptr<ChannelHandler>& handler, const ChannelEvent& event);

 private:
  template <class Event>
  struct Delivery {
    std::weak_ptr<std::function<void(const Event&)>> handler;
    Event event;
  };
  using AnyDelivery = std::variant<Delivery<SessionEvent>, Delivery<ChannelEvent>>;

  static void deliver(const AnyDelivery& next);

  gm::detail::EventQueue<AnyDelivery> queue_;
};

}  // namespace gm::rtp::detail
