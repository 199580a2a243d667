#include "native/socket.hpp"

#include <net/if.h>
#include <netinet/in.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>

namespace gm::native {

SocketAddress::SocketAddress(const Endpoint& endpoint) {
  const Bytes bytes = endpoint.address.bytes();
  if (endpoint.address.family() == Family::V4) {
    sockaddr_in v4{.sin_family = AF_INET, .sin_port = htons(endpoint.port.value)};
    std::memcpy(&v4.sin_addr, bytes.data(), sizeof(v4.sin_addr));
    std::memcpy(&storage, &v4, size = sizeof(v4));
  } else {
    sockaddr_in6 v6{.sin6_family = AF_INET6, .sin6_port = htons(endpoint.port.value)};
    std::memcpy(&v6.sin6_addr, bytes.data(), sizeof(v6.sin6_addr));
    storage = v6;
  }
}

Endpoint SocketAddress::endpoint() const {
  const auto make = [](const auto& address, in_port_t port) {
    const Bytes bytes(reinterpret_cast<const std::uint8_t*>(&address), sizeof(address));
    return Endpoint{*IpAddress::from_bytes(bytes), Port{ntohs(port)}};
  };
  if (storage.sin6_family == AF_INET6) return make(storage.sin6_addr, storage.sin6_port);
  sockaddr_in v4;
  std::memcpy(&v4, &storage, sizeof(v4));
  return make(v4.sin_addr, v4.sin_port);
}

Result<Socket> Socket::open(Family family, int type, Dscp dscp, const Egress& egress) {
  if (dscp.value > 63) return fail(Errc::InvalidArgument, "a DSCP is 0 to 63");
  const bool v4 = family == Family::V4;
  Socket socket(::socket(v4 ? AF_INET : AF_INET6, type | SOCK_NONBLOCK | SOCK_CLOEXEC, 0));
  if (socket.get() < 0) return fail(system_failure(errno, "cannot open a socket"));
  const int traffic_class = dscp.value << 2;  // The DSCP is the upper six bits (RFC 2474 3).
  const bool ready =
      v4 ? socket.set(IPPROTO_IP, IP_TOS, traffic_class)
         : socket.set(IPPROTO_IPV6, IPV6_TCLASS, traffic_class) && socket.set(IPPROTO_IPV6, IPV6_V6ONLY, 1);
  if (!ready) return fail(system_failure(errno, "cannot set the DSCP"));
  if (auto set = set_egress(socket.get(), egress); !set) return fail(set.error());
  return socket;
}

void Socket::close() {
  if (descriptor_ >= 0) ::close(std::exchange(descriptor_, -1));
}

bool Socket::set(int level, int option, int value) const {
  return ::setsockopt(descriptor_, level, option, &value, sizeof(value)) == 0;
}

Result<> Socket::bind(const Endpoint& local) const {
  return bind_descriptor(descriptor_, local);
}

Endpoint Socket::local() const {
  SocketAddress address;
  ::getsockname(descriptor_, address.get(), &address.size);
  return address.endpoint();
}

Error system_failure(int number, const std::string& action) {
  const auto kind = [number] {
    switch (number) {
      case ECONNREFUSED:
      case EHOSTUNREACH:
      case EHOSTDOWN:
      case ENETUNREACH:
      case ENETDOWN:
      case ENODEV:
      case EADDRNOTAVAIL:
      case EAFNOSUPPORT: return Errc::Unreachable;
      case ECONNRESET:
      case ECONNABORTED:
      case EPIPE: return Errc::Closed;
      case ETIMEDOUT: return Errc::Timeout;
      case EMSGSIZE: return Errc::TooBig;
      case EAGAIN:
      case ENOBUFS: return Errc::LimitExceeded;
      default: return Errc::System;
    }
  };
  return {kind(), action + ": " + std::strerror(number)};
}

Result<> bind_descriptor(int descriptor, const Endpoint& local) {
  SocketAddress address(local);
  if (::bind(descriptor, address.get(), address.size) == 0) return {};
  const int number = errno;
  return fail(system_failure(number, "cannot bind to " + local.to_string()));
}

Result<> set_egress(int descriptor, const Egress& egress) {
  const auto failure = [](int number, const std::string& action, const char* capability) {
    return fail(system_failure(number, number == EPERM ? action + " without " + capability : action));
  };
  const std::string& name = egress.interface_name;
  // The kernel would cut such a name short, and might find another interface.
  if (name.size() >= IFNAMSIZ || name.find('\0') != std::string::npos) {
    return fail(Errc::InvalidArgument, "an interface's name has at most 15 characters, and no NUL");
  }
  const auto length = static_cast<socklen_t>(name.size());
  if (!name.empty() && ::setsockopt(descriptor, SOL_SOCKET, SO_BINDTODEVICE, name.data(), length) != 0) {
    const int number = errno;
    return failure(number, "cannot use the interface " + name, "CAP_NET_RAW");
  }
  if (egress.mark != 0 &&
      ::setsockopt(descriptor, SOL_SOCKET, SO_MARK, &egress.mark, sizeof(egress.mark)) != 0) {
    const int number = errno;
    return failure(number, "cannot set the mark " + std::to_string(egress.mark), "CAP_NET_ADMIN");
  }
  return {};
}

}  // namespace gm::native
