#include "native/address_monitor.hpp"

#include <linux/netlink.h>
#include <linux/rtnetlink.h>

#include <cerrno>
#include <set>

#include "native/socket.hpp"

namespace gm::native {

/// The rtnetlink socket. It does not read what changed: watchers ask the kernel what they need to know.
class AddressMonitor::Subscription {
 public:
  Subscription() : socket_(::socket(AF_NETLINK, SOCK_RAW | SOCK_NONBLOCK | SOCK_CLOEXEC, NETLINK_ROUTE)) {}

  bool start(Reactor& reactor) {
    sockaddr_nl address{.nl_family = AF_NETLINK};
    for (const int group : {RTNLGRP_LINK, RTNLGRP_IPV4_IFADDR, RTNLGRP_IPV6_IFADDR, RTNLGRP_IPV4_ROUTE,
                            RTNLGRP_IPV6_ROUTE, RTNLGRP_IPV4_RULE, RTNLGRP_IPV6_RULE}) {
      address.nl_groups |= 1U << (group - 1);
    }
    if (::bind(socket_.get(), reinterpret_cast<sockaddr*>(&address), sizeof(address)) != 0) return false;
    auto watch = reactor.watch(socket_.get(), [this](Ready) { read(); });
    if (!watch) return false;
    watch_ = std::move(*watch);
    watch_->want(true, false);
    return true;
  }

  void add(Watcher& watcher) { watchers_.insert(&watcher); }
  void remove(Watcher& watcher) { watchers_.erase(&watcher); }

 private:
  void read();

  Socket socket_;
  std::unique_ptr<Watch> watch_;
  std::set<Watcher*> watchers_;
};

class AddressMonitor::Watcher final : public AddressWatch {
 public:
  Watcher(std::shared_ptr<Subscription> subscription, EventLoop& loop, Task on_change)
      : subscription_(std::move(subscription)), on_change_(std::move(on_change)), timer_(loop) {
    subscription_->add(*this);
  }
  ~Watcher() override { subscription_->remove(*this); }

  /// One change to the network is a burst of messages. Waiting a moment makes them one call.
  void note_change() {
    if (on_change_ && !timer_.running()) timer_.start(std::chrono::milliseconds(50), on_change_);
  }

 private:
  std::shared_ptr<Subscription> subscription_;
  Task on_change_;
  Timer timer_;
};

void AddressMonitor::Subscription::read() {
  constexpr int messages_per_turn = 64;
  bool changed = false;
  for (int turn = 0; turn < messages_per_turn; ++turn) {
    // ENOBUFS says that messages were lost, which is news of a change too.
    char first_byte = 0;
    if (::recv(socket_.get(), &first_byte, 1, 0) < 0 && errno != ENOBUFS) break;
    changed = true;
  }
  if (!changed) return;
  for (Watcher* const watcher : watchers_) watcher->note_change();
}

std::unique_ptr<AddressWatch> AddressMonitor::watch(Task on_change) {
  std::shared_ptr<Subscription> subscription = subscription_.lock();
  if (!subscription) {
    subscription = std::make_shared<Subscription>();
    if (!subscription->start(reactor_)) return nullptr;
    subscription_ = subscription;
  }
  return std::make_unique<Watcher>(std::move(subscription), loop_, std::move(on_change));
}

}  // namespace gm::native
