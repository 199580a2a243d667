// The peers' SRTP master keys for one kind of stream, over all forks and offers of a session.
#pragma once

#include <array>
#include <memory>
#include <vector>

#include "gm/platform/bytes.hpp"
#include "gm/rtp/srtp.hpp"

namespace gm::rtp::detail {

/// Room for the largest packet that an Ethernet carries, and its SRTP trailer.
struct PacketBuffer {
  alignas(4) std::array<std::uint8_t, 1500 + SrtpContext::max_trailer> bytes;
};

/// A master key, with the replay lists that its context keeps.
struct PeerKey {
  struct Rollover {
    std::uint32_t ssrc = 0;
    std::uint32_t counter = 0;
    friend bool operator==(const Rollover&, const Rollover&) = default;
  };

  SrtpSuite suite;
  SrtpKey key;
  std::unique_ptr<SrtpContext> context;
  std::optional<Rollover> expected{};  ///< What the context has been told, until a packet is authentic.
  std::uint64_t last_use = 0;          ///< Greater is later. Zero until a packet is authentic.
  bool has_carried_rtp = false;
};

/// A key that comes back, or that a second fork names, is the same key: it accepts no packet twice. The
/// rollover counter belongs to the sender's SSRC, and follows it from key to key (RFC 3711 3.3.1).
class PeerKeys {
 public:
  /// The key as it is already known, or else a new one.
  Result<std::shared_ptr<PeerKey>> find_or_add(Srtp& srtp, SrtpSuite suite, const SrtpKey& key);
  /// Nothing if the packet is replayed or not authentic. The result lies in `buffer`.
  std::optional<Bytes> unprotect(PeerKey& key, PacketKind kind, Bytes data, PacketBuffer& buffer);

 private:
  /// Where a sender's authentic packets have got to.
  struct Sender {
    std::uint32_t rollover_counter_at(std::uint16_t next_sequence) const;

    std::uint32_t ssrc = 0;
    std::uint32_t rollover_counter = 0;
    std::uint16_t sequence = 0;
    const PeerKey* key = nullptr;  ///< Of its last packet; null if that key is forgotten.
  };

  void announce_rollover(PeerKey& key, std::uint32_t ssrc, std::uint16_t sequence);
  void follow_sender(const PeerKey& key, std::uint32_t ssrc, std::uint16_t sequence);
  void forget_idle_keys();

  std::vector<std::shared_ptr<PeerKey>> keys_;
  std::vector<Sender> senders_;  ///< The last one heard comes first.
  std::uint64_t authentic_packets_ = 0;
};

}  // namespace gm::rtp::detail
