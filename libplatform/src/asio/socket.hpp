/// @file
/// What datagram and stream sockets share.
#pragma once

#include <netinet/in.h>
#include <sys/socket.h>

#include <utility>
#include <vector>

#include "asio/reactor.hpp"
#include "gm/platform/network.hpp"

namespace gm::native {

class TlsContext;

/// What every socket of one platform refers to.
struct Environment {
  Reactor& reactor;
  EventLoop& loop;
  std::vector<PacketTap> taps;
  std::vector<std::uint8_t> datagram;  ///< One receive buffer for all UDP sockets.
  std::weak_ptr<TlsContext>
      last_tls_client;  ///< Reading the system's roots is slow, so connections share it.

  void tap(Packet packet) const;
};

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
  static Result<Socket> open(Family family, int type, Dscp dscp);

  explicit Socket(int descriptor) : descriptor_(descriptor) {}
  Socket(Socket&& other) noexcept : descriptor_(std::exchange(other.descriptor_, -1)) {}
  Socket& operator=(Socket&&) = delete;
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

Result<IpAddress> route_source(const IpAddress& remote);
Result<std::unique_ptr<UdpSocket>> open_udp_socket(Environment& environment, const UdpOptions& options,
                                                   UdpHandlers handlers);
Result<std::unique_ptr<Stream>> connect_stream(Environment& environment, const Endpoint& remote,
                                               const StreamOptions& options, StreamHandlers handlers);
Result<std::unique_ptr<Listener>> open_listener(Environment& environment, const StreamOptions& options,
                                                AcceptHandler on_accept);

}  // namespace gm::native
