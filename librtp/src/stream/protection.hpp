// The SRTP keys that one stream with one fork uses now.
#pragma once

#include <memory>
#include <vector>

#include "stream/peer_keys.hpp"

namespace gm::rtp::detail {

/// A received datagram on its way past the forks that may own it. A key accepts it only once, so the result
/// is kept here for other forks that have the same key.
struct Datagram {
  Datagram(PacketKind packet_kind, Bytes received, const Endpoint& from)
      : kind(packet_kind), data(received), source(from) {}

  const PacketKind kind;
  const Bytes data;
  const Endpoint& source;
  const PeerKey* authenticated_by = nullptr;
  Bytes decrypted;  ///< It lies in `buffer`.
  PacketBuffer buffer;
};

class Protection {
 public:
  using KeyList = std::vector<std::shared_ptr<PeerKey>>;

  /// The contexts for a change of keys. Each part is empty if it stays as it is.
  struct Change {
    std::unique_ptr<SrtpContext> ours;
    KeyList theirs;
  };

  explicit Protection(PeerKeys& peer_keys) : peer_keys_(peer_keys) {}

  /// Does all that can fail in a change of keys. `current` may be null.
  static Result<Change> prepare(Srtp* srtp, PeerKeys& peer_keys, const SrtpKeys& keys,
                                const Protection* current);
  void apply(const SrtpKeys& keys, Change change);

  std::optional<std::size_t> protect(PacketKind kind, PacketBuffer& buffer, std::size_t size);
  /// Nothing unless the datagram is authentic under one of this stream's keys.
  std::optional<Bytes> unprotect(Datagram& datagram);
  /// What protection adds to an RTP packet.
  std::size_t overhead() const;

 private:
  bool authenticates(const KeyList& keys, Datagram& datagram);

  PeerKeys& peer_keys_;
  SrtpSuite suite_ = SrtpSuite::AesCm128HmacSha1Tag80;
  SrtpKey our_key_;
  std::unique_ptr<SrtpContext> sender_;
  KeyList their_keys_;
  KeyList their_last_keys_;  ///< For packets that were sent before the peer changed its keys.
  unsigned packets_with_new_keys_ = 0;
};

}  // namespace gm::rtp::detail
