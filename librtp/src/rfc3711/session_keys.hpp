// The keys that one master key gives for SRTP, or for SRTCP, and the two things that are done with them.
#pragma once

#include "gm/rtp/builtin_srtp.hpp"

namespace gm::rtp::detail {

class SessionKeys {
 public:
  static constexpr std::size_t salt_size = 14;

  /// The key derivation of RFC 3711 4.3, with a rate of zero. RFC 6188 does the same for AES-256.
  static Result<SessionKeys> derive(Crypto& crypto, Bytes master_key_and_salt, PacketKind kind);

  /// Encrypts or decrypts with AES in counter mode (RFC 3711 4.1.1).
  bool crypt(std::uint32_t ssrc, std::uint64_t index, std::span<std::uint8_t> payload) const;
  /// Fills `tag` (RFC 3711 4.2). `rollover` is empty for SRTCP.
  bool sign(Bytes authenticated, Bytes rollover, std::span<std::uint8_t> tag) const;
  bool is_authentic(Bytes authenticated, Bytes rollover, Bytes tag) const;

 private:
  std::unique_ptr<AesCounter> cipher_;
  std::unique_ptr<HmacSha1> hmac_;
  AesCounter::Block salt_{};  ///< Its last two bytes are zero: there AES counts the blocks.
};

}  // namespace gm::rtp::detail
