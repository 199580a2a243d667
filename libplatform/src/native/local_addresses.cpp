#include "native/local_addresses.hpp"

#include <linux/netlink.h>
#include <linux/rtnetlink.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstring>

#include "native/socket.hpp"

namespace gm::native {
namespace {

/// The struct at the start of `bytes`, with zeros for whatever is missing.
template <class Header>
Header netlink_header(Bytes bytes) {
  Header header{};
  std::memcpy(&header, bytes.data(), std::min(sizeof(header), bytes.size()));
  return header;
}

/// Drops a message or an attribute of that length, with its padding.
Bytes netlink_skip(Bytes bytes, std::size_t length) {
  return bytes.subspan(std::min<std::size_t>(NLMSG_ALIGN(length), bytes.size()));
}

/// The address in the body of an RTM_NEWADDR, if it is ready for use.
std::optional<IpAddress> usable_address(Bytes body) {
  const unsigned flags = netlink_header<ifaddrmsg>(body).ifa_flags;
  const bool tentative = (flags & IFA_F_TENTATIVE) != 0 && (flags & IFA_F_OPTIMISTIC) == 0;
  if (tentative || (flags & IFA_F_DADFAILED) != 0) return std::nullopt;
  std::optional<IpAddress> address;
  for (Bytes rest = netlink_skip(body, sizeof(ifaddrmsg)); !rest.empty();) {
    const auto attribute = netlink_header<rtattr>(rest);
    if (attribute.rta_len < sizeof(rtattr) || attribute.rta_len > rest.size()) break;
    const Bytes value = rest.first(attribute.rta_len).subspan(sizeof(rtattr));
    // On a point-to-point link, IFA_ADDRESS is the peer's and IFA_LOCAL is ours.
    if (attribute.rta_type == IFA_LOCAL) return IpAddress::from_bytes(value);
    if (attribute.rta_type == IFA_ADDRESS) address = IpAddress::from_bytes(value);
    rest = netlink_skip(rest, attribute.rta_len);
  }
  return address;
}

bool ask_for_addresses(const Socket& socket, Family family) {
  struct Request {
    nlmsghdr header;
    ifaddrmsg body;
  };
  const Request request{
      {.nlmsg_len = sizeof(Request), .nlmsg_type = RTM_GETADDR, .nlmsg_flags = NLM_F_REQUEST | NLM_F_DUMP},
      {.ifa_family = static_cast<std::uint8_t>(family == Family::V4 ? AF_INET : AF_INET6)}};
  return ::send(socket.get(), &request, sizeof(request), 0) >= 0;
}

bool is_link_local(const IpAddress& address) {
  const Bytes bytes = address.bytes();
  return address.family() == Family::V6 && bytes[0] == 0xfe && (bytes[1] & 0xc0) == 0x80;
}

}  // namespace

std::optional<bool> is_assigned(const IpAddress& address) {
  // A socket can be bound to these although no interface lists them.
  if (address.is_unspecified() || (address.is_loopback() && address.family() == Family::V4)) return true;
  const Socket socket(::socket(AF_NETLINK, SOCK_RAW | SOCK_NONBLOCK | SOCK_CLOEXEC, NETLINK_ROUTE));
  if (socket.get() < 0 || !ask_for_addresses(socket, address.family())) return std::nullopt;
  // The kernel writes each part of the list when the one before is read, so there is no waiting.
  std::array<std::uint8_t, 8192> buffer{};
  for (ssize_t size = 0; (size = ::recv(socket.get(), buffer.data(), buffer.size(), 0)) > 0;) {
    for (Bytes rest(buffer.data(), static_cast<std::size_t>(size)); !rest.empty();) {
      const auto header = netlink_header<nlmsghdr>(rest);
      // A list that changed while it was read may have left the address out.
      const bool unreliable = header.nlmsg_type == NLMSG_ERROR || (header.nlmsg_flags & NLM_F_DUMP_INTR) != 0;
      if (unreliable || header.nlmsg_len < sizeof(header) || header.nlmsg_len > rest.size())
        return std::nullopt;
      if (header.nlmsg_type == NLMSG_DONE) return false;
      if (usable_address(rest.first(header.nlmsg_len).subspan(sizeof(header))) == address) return true;
      rest = netlink_skip(rest, header.nlmsg_len);
    }
  }
  return std::nullopt;
}

Result<IpAddress> route_source(const IpAddress& remote, const Egress& egress) {
  const auto socket = Socket::open(remote.family(), SOCK_DGRAM, {}, egress);
  if (!socket) return fail(socket.error());
  // Connecting a datagram socket only looks up the route; the port does not matter.
  SocketAddress address({remote, Port{9}});
  if (::connect(socket->get(), address.get(), address.size) != 0) {
    const int number = errno;
    return fail(Errc::Unreachable, system_failure(number, "no route to " + remote.to_string()).cause);
  }
  // With a route and no fit address, as between two IPv6 prefixes, Linux offers one that gets no replies.
  const IpAddress source = socket->local().address;
  if (source.is_unspecified() || (is_link_local(source) && !is_link_local(remote)) ||
      (source.is_loopback() && !remote.is_loopback() && !remote.is_unspecified())) {
    return fail(Errc::Unreachable, "the device has no address from which to reach " + remote.to_string());
  }
  return source;
}

}  // namespace gm::native
