#include "stream/transport.hpp"

#include <algorithm>

#include "wire/packet.hpp"

namespace gm::rtp::detail {
namespace {

// One frame of audio is sent whatever ICMP claims.
constexpr std::size_t least_payload = 80;

// The defaults of SessionOptions::max_ip_packet: the size that every IPv6 link carries, and what it becomes
// when a translator gives it the shorter header of IPv4 (RFC 8200 5, RFC 7915 4).
constexpr std::size_t default_ipv6_packet = 1280;
constexpr std::size_t default_ipv4_packet = 1260;

}  // namespace

Transport::Transport(const SessionContext& session, LocalEnd& local) : session_(session), local_(local) {
  forget_path_mtu();
}

Result<Protection::Change> Transport::prepare(Srtp* srtp, LocalEnd& local, const Path& path,
                                              const Transport* current) {
  if (!path.srtp) return Protection::Change{};
  if (!local.peer_keys) local.peer_keys = std::make_shared<PeerKeys>();
  return Protection::prepare(srtp, *local.peer_keys, *path.srtp,
                             current != nullptr ? current->protection_.get() : nullptr);
}

bool Transport::update(const Path& path, Protection::Change keys) {
  if (path.srtp) {
    if (!protection_) protection_ = std::make_unique<Protection>(*local_.peer_keys);
    protection_->apply(*path.srtp, std::move(keys));
  } else {
    protection_.reset();
  }
  const bool has_new_destination = peer_.update(path);
  if (has_new_destination) forget_path_mtu();
  return has_new_destination;
}

void Transport::forget_path_mtu() {
  const SessionOptions& options = session_.options;
  const std::size_t usual =
      options.address.family() == Family::V4 ? default_ipv4_packet : default_ipv6_packet;
  max_ip_packet_ = options.max_ip_packet != 0 ? options.max_ip_packet : usual;
}

bool Transport::reachable() const {
  return peer_.reachable() && destination().address.family() == session_.options.address.family();
}

std::size_t Transport::header_size() const {
  return session_.options.address.family() == Family::V4 ? 28 : 48;
}

std::size_t Transport::max_payload() const {
  const std::size_t overhead = header_size() + rtp_header_size + (protection_ ? protection_->overhead() : 0);
  return std::max(max_ip_packet_, overhead + least_payload) - overhead;
}

std::size_t Transport::size_on_wire(std::size_t datagram) const {
  return std::min(datagram + header_size(), max_ip_packet_);
}

std::optional<Bytes> Transport::protect(PacketKind kind, PacketBuffer& buffer, std::size_t size) {
  const auto protected_size = protection_ ? protection_->protect(kind, buffer, size) : size;
  if (protected_size) return Bytes(buffer.bytes.data(), *protected_size);
  ++send_failures_;
  return std::nullopt;
}

Result<> Transport::send(PacketKind port, Bytes data) {
  UdpSocket& socket = port == PacketKind::Rtp ? *local_.ports.rtp : *local_.ports.rtcp;
  auto sent = socket.send(data, peer_.destination(port));
  if (!sent) ++send_failures_;
  return sent;
}

void Transport::receive_error(const UdpError& error) {
  if (error.remote != destination()) return;
  ++send_failures_;
  if (error.error.code != Errc::TooBig) return;
  // A router from before RFC 1191 names no size; every IPv4 host takes 576 bytes.
  max_ip_packet_ = std::min<std::size_t>(max_ip_packet_, error.path_mtu != 0 ? error.path_mtu : 576);
}

Bytes Transport::unprotect(Datagram& datagram) {
  return protection_ ? protection_->unprotect(datagram).value_or(Bytes{}) : datagram.data;
}

void Transport::note_valid(const Datagram& datagram, bool is_keep_alive) {
  if (is_keep_alive) return peer_.heard_keep_alive(datagram.source, session_.now());
  peer_.heard(datagram.kind, datagram.source, session_.now());
}

}  // namespace gm::rtp::detail
