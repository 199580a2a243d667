#include "misdn/socket.hpp"

#include <sys/socket.h>

namespace gm::device::misdn {
namespace {

struct Address {
  sa_family_t family;
  std::uint8_t card, channel, sapi, tei;
};

struct Header {
  Primitive primitive;
  std::uint32_t id;
};

constexpr std::uint32_t any_id = 0xffff;

}  // namespace

Result<Socket> Socket::open(Protocol protocol, int card, int channel, std::uint8_t tei) {
  Descriptor descriptor(
      ::socket(AF_ISDN, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, static_cast<int>(protocol)));
  if (descriptor.get() < 0) return system_failure("cannot open a socket of mISDN_core");
  const Address address{AF_ISDN, static_cast<std::uint8_t>(card), static_cast<std::uint8_t>(channel), 0, tei};
  if (::bind(descriptor.get(), reinterpret_cast<const sockaddr*>(&address), sizeof address) != 0)
    return system_failure(channel == 0 ? "cannot take its D channel" : "cannot take a B channel");
  return Socket(std::move(descriptor));
}

void Socket::send(Primitive primitive, Bytes data) {
  Header header{primitive, any_id};
  std::array<iovec, 2> parts{
      {{&header, sizeof header}, {const_cast<std::uint8_t*>(data.data()), data.size()}}};
  msghdr packet{};
  packet.msg_iov = parts.data();
  packet.msg_iovlen = parts.size();
  (void)::sendmsg(descriptor_.get(), &packet, MSG_NOSIGNAL);
}

Result<std::optional<Packet>> Socket::receive() {
  const ssize_t size = ::recv(descriptor_.get(), received_.data(), received_.size(), 0);
  if (size < 0 && (errno == EAGAIN || errno == EINTR)) return std::nullopt;
  if (size < 0) return system_failure("it has gone");
  if (static_cast<std::size_t>(size) < sizeof(Header)) return fail(Errc::NotFound, "it has been removed");
  Header header{};
  std::memcpy(&header, received_.data(), sizeof header);
  return Packet{header.primitive, Bytes(received_).first(size).subspan(sizeof header)};
}

}  // namespace gm::device::misdn
