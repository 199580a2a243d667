// A gateway's events for the application, which are delivered from the loop and in order.
#pragma once

#include <functional>
#include <list>
#include <memory>

#include "gm/platform/loop.hpp"

namespace gm::device {

template <class Handlers>
class Reports {
 public:
  Reports(EventLoop& loop, Handlers handlers)
      : handlers_(std::make_shared<Handlers>(std::move(handlers))), delivery_(loop) {}

  template <class Event>
  void add(std::function<void(const Event&)> Handlers::* handler, std::type_identity_t<Event> event) {
    if (!(*handlers_.*handler)) return;
    events_.push_back([handler, event = std::move(event)](const Handlers& to) { (to.*handler)(event); });
    if (!delivery_.running()) delivery_.start({}, [this] { deliver(); });
  }

 private:
  void deliver() {
    // The handlers outlive a gateway that one of them destroys, and are then held here alone.
    const std::shared_ptr<Handlers> held = handlers_;
    while (held.use_count() > 1 && !events_.empty()) {
      const auto event = std::move(events_.front());
      events_.pop_front();
      event(*held);
    }
  }

  std::shared_ptr<Handlers> handlers_;
  Timer delivery_;
  std::list<std::function<void(const Handlers&)>> events_;
};

}  // namespace gm::device
