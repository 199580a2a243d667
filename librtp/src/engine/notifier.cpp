#include "engine/notifier.hpp"

namespace gm::rtp::detail {

Notifier::Notifier(EventLoop& loop) : queue_(loop, &deliver) {}

void Notifier::post(const std::shared_ptr<SessionHandler>& handler, const SessionEvent& event) {
  if (handler && *handler) queue_.push(Delivery<SessionEvent>{handler, event});
}

void Notifier::post(const std::shared_ptr<ChannelHandler>& handler, const ChannelEvent& event) {
  if (handler && *handler) queue_.push(Delivery<ChannelEvent>{handler, event});
}

void Notifier::deliver(const AnyDelivery& next) {
  std::visit(
      [](const auto& delivery) {
        if (const auto handler = delivery.handler.lock()) (*handler)(delivery.event);
      },
      next);
}

}  // namespace gm::rtp::detail
