#include <netinet/icmp6.h>
#include <netinet/in.h>
#include <netinet/ip_icmp.h>

#include <cerrno>
#include <cstring>
#include <ctime>

// This header comes last, as it needs timespec and does not include it.
#include <linux/errqueue.h>

#include "native/environment.hpp"
#include "native/interface_watch.hpp"
#include "native/local_addresses.hpp"

namespace gm::native {
namespace {

constexpr std::size_t largest_datagram = 65535;
/// With this limit, a flood on one socket leaves time for timers and for other sockets.
constexpr int datagrams_per_turn = 16;

/// One recvmsg, with what the control messages told.
struct Reception {
  std::size_t size = 0;
  Endpoint peer;
  std::optional<IpAddress> destination;
  Dscp dscp;
  std::optional<sock_extended_err> error;
};

template <class T>
T control_value(cmsghdr* control) {
  T value;
  std::memcpy(&value, CMSG_DATA(control), sizeof(value));
  return value;
}

void read_control(cmsghdr* control, Reception& out) {
  const auto is = [control](int level, int type) {
    return control->cmsg_level == level && control->cmsg_type == type;
  };
  if (is(IPPROTO_IP, IP_TOS)) {
    out.dscp.value = control_value<std::uint8_t>(control) >> 2;
  } else if (is(IPPROTO_IPV6, IPV6_TCLASS)) {
    out.dscp.value = static_cast<std::uint8_t>(control_value<int>(control) >> 2);
  } else if (is(IPPROTO_IP, IP_PKTINFO)) {
    out.destination = IpAddress::from_bytes({CMSG_DATA(control) + offsetof(in_pktinfo, ipi_addr), 4});
  } else if (is(IPPROTO_IPV6, IPV6_PKTINFO)) {
    out.destination = IpAddress::from_bytes({CMSG_DATA(control) + offsetof(in6_pktinfo, ipi6_addr), 16});
  } else if (is(IPPROTO_IP, IP_RECVERR) || is(IPPROTO_IPV6, IPV6_RECVERR)) {
    out.error = control_value<sock_extended_err>(control);
  }
}

std::optional<Reception> receive_datagram(const Socket& socket, std::span<std::uint8_t> buffer, int flags,
                                          bool with_controls) {
  SocketAddress peer;
  iovec data{buffer.data(), buffer.size()};
  alignas(cmsghdr) char controls[256];
  msghdr message{};
  message.msg_name = peer.get();
  message.msg_namelen = peer.size;
  message.msg_iov = &data;
  message.msg_iovlen = 1;
  message.msg_control = controls;
  message.msg_controllen = with_controls ? sizeof(controls) : 0;
  const ssize_t size = ::recvmsg(socket.get(), &message, flags);
  if (size < 0) return std::nullopt;
  Reception reception{.size = static_cast<std::size_t>(size), .peer = peer.endpoint()};
  for (cmsghdr* control = CMSG_FIRSTHDR(&message); control; control = CMSG_NXTHDR(&message, control)) {
    read_control(control, reception);
  }
  return reception;
}

/// An exceeded TTL is no failure: a routing loop passes, and retransmission mends it (RFC 3261 18.4).
bool is_exceeded_ttl(const sock_extended_err& error) {
  return (error.ee_origin == SO_EE_ORIGIN_ICMP && error.ee_type == ICMP_TIME_EXCEEDED) ||
         (error.ee_origin == SO_EE_ORIGIN_ICMP6 && error.ee_type == ICMP6_TIME_EXCEEDED);
}

bool set_udp_options(const Socket& socket, const UdpOptions& options) {
  const bool df = options.dont_fragment;
  if (options.local.address.family() == Family::V4) {
    return socket.set(IPPROTO_IP, IP_RECVERR, 1) && socket.set(IPPROTO_IP, IP_RECVTOS, 1) &&
           socket.set(IPPROTO_IP, IP_PKTINFO, 1) &&
           socket.set(IPPROTO_IP, IP_MTU_DISCOVER, df ? IP_PMTUDISC_DO : IP_PMTUDISC_DONT);
  }
  return socket.set(IPPROTO_IPV6, IPV6_RECVERR, 1) && socket.set(IPPROTO_IPV6, IPV6_RECVTCLASS, 1) &&
         socket.set(IPPROTO_IPV6, IPV6_RECVPKTINFO, 1) &&
         (!df || socket.set(IPPROTO_IPV6, IPV6_MTU_DISCOVER, IPV6_PMTUDISC_DO));
}

Result<Socket> open_bound_udp(const UdpOptions& options) {
  auto socket = Socket::open(options.local.address.family(), SOCK_DGRAM, options.dscp, options.egress);
  if (!socket) return socket;
  if (!set_udp_options(*socket, options)) return fail(system_failure(errno, "cannot set up a UDP socket"));
  if (auto bound = socket->bind(options.local); !bound) return fail(bound.error());
  return socket;
}

class NativeUdpSocket final : public UdpSocket {
 public:
  NativeUdpSocket(Environment& environment, UdpOptions options, UdpHandlers handlers)
      : environment_(environment),
        options_(std::move(options)),
        handlers_(std::make_shared<UdpHandlers>(std::move(handlers))) {}

  /// Opens the descriptor, and does so anew, on the same port, when its interface is recreated.
  Result<> open() {
    auto socket = open_bound_udp(options_);
    if (!socket) return fail(socket.error());
    auto watch = environment_.reactor.watch(socket->get(), [this](Ready) { on_ready(); });
    if (!watch) return fail(watch.error());
    watch_ = std::move(*watch);
    watch_->want(true, false);
    socket_ = std::move(*socket);
    options_.local = socket_.local();
    interface_ = watch_interface(environment_.addresses, socket_, options_.egress, [this] { (void)open(); });
    return {};
  }

  Endpoint local() const override { return options_.local; }

  Result<> send(Bytes data, const Endpoint& to) override {
    if (to.address.family() != options_.local.address.family()) {
      return fail(Errc::InvalidArgument, to.to_string() + " is not of the socket's address family");
    }
    SocketAddress address(to);
    // With IP_RECVERR, the ICMP error of an earlier datagram, to anyone, fails the next call and is thereby
    // cleared. It is still in the error queue. Only a failure that repeats belongs to this datagram.
    for (int attempt = 0; attempt < 3; ++attempt) {
      if (::sendto(socket_.get(), data.data(), data.size(), MSG_NOSIGNAL, address.get(), address.size) >= 0) {
        if (!environment_.taps.empty()) tap_sent(data, to);
        return {};
      }
    }
    const int number = errno;
    return fail(system_failure(number, "cannot send to " + to.to_string()));
  }

 private:
  void tap_sent(Bytes data, const Endpoint& to) const {
    Endpoint from = options_.local;
    if (from.address.is_unspecified())
      from.address = route_source(to.address, options_.egress).value_or(from.address);
    environment_.tap({.from = from,
                      .to = to,
                      .dscp = options_.dscp,
                      .dont_fragment = options_.dont_fragment,
                      .data = data,
                      .egress = options_.egress});
  }

  void on_ready() {
    // A handler may destroy the socket. This copy keeps the handler alive, and is then its only owner.
    const auto handlers = handlers_;
    for (int turn = 0; turn < datagrams_per_turn && handlers.use_count() > 1; ++turn) {
      if (!read_datagram(*handlers)) break;
    }
    for (int turn = 0; turn < datagrams_per_turn && handlers.use_count() > 1; ++turn) {
      if (!read_error(*handlers)) break;
    }
  }

  bool read_datagram(const UdpHandlers& handlers) {
    const auto got = receive_datagram(socket_, environment_.datagram, 0, !environment_.taps.empty());
    if (!got) return false;
    const Bytes data(environment_.datagram.data(), got->size);
    if (!environment_.taps.empty()) {
      const Endpoint to{got->destination.value_or(options_.local.address), options_.local.port};
      environment_.tap({.outgoing = false, .from = got->peer, .to = to, .dscp = got->dscp, .data = data});
    }
    if (handlers.on_datagram) handlers.on_datagram(data, got->peer);
    return true;
  }

  bool read_error(const UdpHandlers& handlers) {
    const auto got = receive_datagram(socket_, {}, MSG_ERRQUEUE, true);
    if (!got) return false;
    // An error of local origin was the result of send() already.
    if (!got->error || got->error->ee_origin == SO_EE_ORIGIN_LOCAL || !handlers.on_error) return true;
    if (is_exceeded_ttl(*got->error)) return true;
    const int number = static_cast<int>(got->error->ee_errno);
    UdpError report{got->peer, system_failure(number, "ICMP error for " + got->peer.to_string())};
    if (number == EMSGSIZE) {
      report.path_mtu = got->error->ee_info;
    } else {
      report.error.code = Errc::Unreachable;
    }
    handlers.on_error(report);
    return true;
  }

  Environment& environment_;
  Socket socket_{-1};
  UdpOptions options_;
  std::shared_ptr<UdpHandlers> handlers_;
  std::unique_ptr<Watch> watch_;
  std::unique_ptr<AddressWatch> interface_;
};

}  // namespace

Result<std::unique_ptr<UdpSocket>> open_udp_socket(Environment& environment, const UdpOptions& options,
                                                   UdpHandlers handlers) {
  environment.datagram.resize(largest_datagram);
  auto udp = std::make_unique<NativeUdpSocket>(environment, options, std::move(handlers));
  if (auto opened = udp->open(); !opened) return fail(opened.error());
  return udp;
}

}  // namespace gm::native
