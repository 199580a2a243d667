/// @file
/// Hears from the kernel when addresses, links, routes and routing rules change.
#pragma once

#include <memory>

#include "gm/platform/network.hpp"
#include "gm/platform/reactor.hpp"

namespace gm::native {

/// All watches share one rtnetlink socket, which is open only while there is a watch.
class AddressMonitor {
 public:
  AddressMonitor(Reactor& reactor, EventLoop& loop) : reactor_(reactor), loop_(loop) {}

  /// Null if the kernel gives us no rtnetlink socket.
  std::unique_ptr<AddressWatch> watch(Task on_change);

 private:
  class Subscription;
  class Watcher;

  Reactor& reactor_;
  EventLoop& loop_;
  std::weak_ptr<Subscription> subscription_;
};

}  // namespace gm::native
