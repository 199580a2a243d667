// The way between our ports and one fork: its address, its keys, and how large a packet may be.
#pragma once

#include "stream/peer_address.hpp"
#include "stream/port_pair.hpp"
#include "stream/protection.hpp"
#include "stream/session_context.hpp"

namespace gm::rtp::detail {

/// Our end of a session's audio or video, which all its forks share.
struct LocalEnd {
  const StreamKind kind;
  PortPair ports{};
  /// Null until SRTP is used. A session that continues another shares these with it.
  std::shared_ptr<PeerKeys> peer_keys{};
};

class Transport {
 public:
  Transport(const SessionContext& session, LocalEnd& local);

  /// Does all that can fail in update(). `current` may be null.
  static Result<Protection::Change> prepare(Srtp* srtp, LocalEnd& local, const Path& path,
                                            const Transport* current);
  /// Returns whether there is a destination that there was not before.
  bool update(const Path& path, Protection::Change keys);
  /// The route has changed, so what ICMP said of the old one no longer holds.
  void forget_path_mtu();

  /// The peer has an address, and it is of our family.
  bool reachable() const;
  bool secure() const { return protection_ != nullptr; }
  const Endpoint& destination() const { return peer_.destination(PacketKind::Rtp); }
  std::size_t max_payload() const;
  /// The size of a datagram with its UDP and IP headers, but no more than we would send.
  std::size_t size_on_wire(std::size_t datagram) const;

  /// Encrypts the first `size` bytes of `buffer` in place, if there are keys.
  std::optional<Bytes> protect(PacketKind kind, PacketBuffer& buffer, std::size_t size);
  /// A datagram that the system refuses is counted, and is otherwise like one that the network has lost.
  Result<> send(PacketKind port, Bytes data);
  void receive_error(const UdpError& error);
  std::uint64_t send_failures() const { return send_failures_; }

  Fit fit(const Datagram& datagram) const {
    return peer_.fit(datagram.kind, datagram.source, session_.now());
  }
  /// The datagram in the clear. It is empty if the datagram is replayed or not authentic.
  Bytes unprotect(Datagram& datagram);
  /// The datagram has proved to be the peer's.
  void note_valid(const Datagram& datagram, bool is_keep_alive);

 private:
  std::size_t header_size() const;

  const SessionContext& session_;
  LocalEnd& local_;
  PeerAddress peer_;
  std::unique_ptr<Protection> protection_;
  std::size_t max_ip_packet_ = 0;
  std::uint64_t send_failures_ = 0;
};

}  // namespace gm::rtp::detail
