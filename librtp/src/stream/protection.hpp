// The SRTP keys of one stream with one fork, through all its offers and answers.
#pragma once

#include <array>
#include <memory>

#include "gm/rtp/srtp.hpp"
#include "stream/reception.hpp"

namespace gm::rtp::detail {

/// Room for the largest packet that an Ethernet carries, and its SRTP trailer.
struct PacketBuffer {
  alignas(4) std::array<std::uint8_t, 1500 + SrtpContext::max_trailer> bytes;
};

class Protection {
 public:
  /// Contexts for the keys that differ from those in use.
  struct NewKeys {
    std::unique_ptr<SrtpContext> sender;
    std::unique_ptr<SrtpContext> receiver;
  };

  /// All that can fail in a change of keys. `current` may be null.
  static Result<NewKeys> prepare(Srtp* srtp, const SrtpKeys& keys, const Protection* current);
  void adopt(const SrtpKeys& keys, NewKeys contexts, const Reception& reception);

  std::optional<std::size_t> protect(PacketKind kind, PacketBuffer& buffer, std::size_t size);
  /// The result lies in `buffer`.
  std::optional<Bytes> unprotect(PacketKind kind, Bytes data, PacketBuffer& buffer);
  /// What protection adds to an RTP packet.
  std::size_t overhead() const;

 private:
  SrtpKeys keys_;
  std::unique_ptr<SrtpContext> sender_;
  std::unique_ptr<SrtpContext> receiver_;
  std::unique_ptr<SrtpContext>
      old_receiver_;  ///< For packets that were sent before the peer changed its key.
  unsigned packets_with_new_key_ = 0;
};

}  // namespace gm::rtp::detail
