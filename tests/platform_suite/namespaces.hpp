// Network namespaces of the test's own. They have no link to the machine's network, and end with the test.
#pragma once

#include <fcntl.h>
#include <gtest/gtest.h>
#include <sched.h>
#include <unistd.h>

#include <cstdlib>
#include <string>

#include "gm/platform/network.hpp"

namespace gm::test {

class NetworkNamespace {
 public:
  /// While it lives, this thread is inside the namespace.
  class Visit {
   public:
    explicit Visit(const NetworkNamespace& where) {
      // Going on would change the machine's own network.
      if (outside_ < 0 || setns(where.descriptor_, CLONE_NEWNET) != 0) std::abort();
    }
    Visit(const Visit&) = delete;
    Visit& operator=(const Visit&) = delete;
    ~Visit() {
      setns(outside_, CLONE_NEWNET);
      close(outside_);
    }

   private:
    int outside_ = open_current();
  };

  NetworkNamespace() {
    const int outside = open_current();
    // Without the right to return, as in a container that has only some privileges, it makes none.
    if (setns(outside, CLONE_NEWNET) == 0 && unshare(CLONE_NEWNET) == 0) {
      descriptor_ = open_current();
      setns(outside, CLONE_NEWNET);
    }
    close(outside);
  }
  NetworkNamespace(const NetworkNamespace&) = delete;
  NetworkNamespace& operator=(const NetworkNamespace&) = delete;
  ~NetworkNamespace() { close(descriptor_); }

  bool exists() const { return descriptor_ >= 0; }
  /// As `ip link` takes it.
  std::string path() const {
    return "/proc/" + std::to_string(getpid()) + "/fd/" + std::to_string(descriptor_);
  }

  bool succeeds(const std::string& commands) const {
    const Visit visit(*this);
    return std::system(("set -e; PATH=$PATH:/usr/sbin:/sbin; " + commands).c_str()) ==
           0;  // NOLINT(cert-env33-c)
  }
  void run(const std::string& commands) const { EXPECT_TRUE(succeeds(commands)) << commands; }
  /// Lines for `ip`, in one process.
  void ip(const std::string& lines) const { run("ip -batch - <<END\n" + lines + "\nEND"); }

 private:
  static int open_current() { return open("/proc/thread-self/ns/net", O_RDONLY | O_CLOEXEC); }

  int descriptor_ = -1;
};

/// Opens its sockets in another namespace. A socket stays where it was opened, so one loop serves them all.
class NetworkInside final : public Network {
 public:
  NetworkInside(Network& network, const NetworkNamespace& where) : network_(network), where_(where) {}

  Result<std::unique_ptr<UdpSocket>> open_udp(const UdpOptions& options, UdpHandlers handlers) override {
    const NetworkNamespace::Visit visit(where_);
    return network_.open_udp(options, std::move(handlers));
  }
  Result<std::unique_ptr<Stream>> connect(const Endpoint& remote, const StreamOptions& options,
                                          StreamHandlers handlers) override {
    const NetworkNamespace::Visit visit(where_);
    return network_.connect(remote, options, std::move(handlers));
  }
  Result<std::unique_ptr<Listener>> listen(const StreamOptions& options, AcceptHandler on_accept) override {
    const NetworkNamespace::Visit visit(where_);
    return network_.listen(options, std::move(on_accept));
  }
  Result<IpAddress> source_address_for(const IpAddress& remote) override {
    const NetworkNamespace::Visit visit(where_);
    return network_.source_address_for(remote);
  }

 private:
  Network& network_;
  const NetworkNamespace& where_;
};

}  // namespace gm::test
