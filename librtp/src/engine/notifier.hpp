// Hands events to the application from the loop, after whatever caused them is complete.
#pragma once

#include <memory>
#include <variant>
#include <vector>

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
  struct Letter {
    std::weak_ptr<std::function<void(const Event&)>> handler;
    Event event;
  };

  void wake();
  void deliver_one();

  std::vector<std::variant<Letter<SessionEvent>, Letter<ChannelEvent>>> queue_;
  Timer timer_;
};

}  // namespace gm::rtp::detail
