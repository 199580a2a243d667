/// @file
/// A descriptor, and the system calls that all kinds of socket need.
#pragma once

#include <netinet/in.h>
#include <sys/socket.h>

#include <utility>

#include "gm/platform/network.hpp"

namespace gm::native {

struct SocketAddress {
  SocketAddress() = default;
  explicit SocketAddress(const Endpoint& endpoint);

  sockaddr* get() { return reinterpret_cast<sockaddr*>(&storage); }
  Endpoint endpoint() const;

  sockaddr_in6 storage{};  ///< Large enough for either family.
  socklen_t size = sizeof(storage);
};

/// Owns a non-blocking descriptor.
class Socket {
 public:
  /// `type` is SOCK_DGRAM or SOCK_STREAM.
  static Result<Socket> open(Family family, int type, Dscp dscp, const Egress& egress);

  explicit Socket(int descriptor) : descriptor_(descriptor) {}
  Socket(Socket&& other) noexcept : descriptor_(std::exchange(other.descriptor_, -1)) {}
  Socket& operator=(Socket&& other) noexcept {
    std::swap(descriptor_, other.descriptor_);
    return *this;
  }
  ~Socket() { close(); }

  int get() const { return descriptor_; }
  void close();
  bool set(int level, int option, int value) const;
  Result<> bind(const Endpoint& local) const;
  Endpoint local() const;

 private:
  int descriptor_;
};

/// An errno value as an Error: "`action`: the system's words".
Error system_failure(int number, const std::string& action);

Result<> bind_descriptor(int descriptor, const Endpoint& local);
/// An interface that does not exist now gives Errc::Unreachable, as it may come later.
Result<> set_egress(int descriptor, const Egress& egress);

}  // namespace gm::native
