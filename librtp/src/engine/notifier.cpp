#include "engine/notifier.hpp"

namespace gm::rtp::detail {

Notifier::Notifier(EventLoop& loop) : timer_(loop) {
  queue_.reserve(8);
}

void Notifier::post(const std::shared_ptr<SessionHandler>& handler, const SessionEvent& event) {
  if (!handler || !*handler) return;
  queue_.emplace_back(Letter<SessionEvent>{handler, event});
  wake();
}

void Notifier::post(const std::shared_ptr<ChannelHandler>& handler, const ChannelEvent& event) {
  if (!handler || !*handler) return;
  queue_.emplace_back(Letter<ChannelEvent>{handler, event});
  wake();
}

void Notifier::wake() {
  if (!timer_.running() && !queue_.empty()) timer_.start(Duration(0), [this] { deliver_one(); });
}

// The handler comes last, since it may destroy the engine.
void Notifier::deliver_one() {
  const auto next = std::move(queue_.front());
  queue_.erase(queue_.begin());
  wake();
  std::visit(
      [](const auto& letter) {
        if (const auto handler = letter.handler.lock()) (*handler)(letter.event);
      },
      next);
}

}  // namespace gm::rtp::detail
