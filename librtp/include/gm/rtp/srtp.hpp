/// @file
/// SRTP and SRTCP (RFC 3711) behind an interface, and its implementation on libsrtp2.
#pragma once

#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "gm/rtp/negotiated.hpp"

namespace gm::rtp {

enum class PacketKind : std::uint8_t { Rtp, Rtcp };

/// One master key, used either to protect or to unprotect.
class SrtpContext {
 public:
  /// The room that protect() needs behind a packet.
  static constexpr std::size_t max_trailer = 160;

  virtual ~SrtpContext() = default;

  /// Works in place on the first `size` bytes of `buffer`, which is aligned to four. Returns the new size.
  virtual std::optional<std::size_t> protect(PacketKind kind, std::span<std::uint8_t> buffer,
                                             std::size_t size) = 0;
  /// Works in place and returns the new size; nothing for a packet that is replayed or not authentic.
  virtual std::optional<std::size_t> unprotect(PacketKind kind, std::span<std::uint8_t> packet) = 0;
  /// Says that the sender `ssrc` may have kept this rollover counter from its last key (RFC 3711 3.3.1)
  /// rather than begun at zero (RFC 4568 7.1.4). Both are then tried, until a packet is authentic.
  virtual void expect_rollover(std::uint32_t ssrc, std::uint32_t counter) = 0;
  /// The rollover counter of the sender `ssrc`, once one of its RTP packets was authentic. If the context
  /// cannot tell, the engine assumes that the sender has kept its counter from key to key.
  virtual std::optional<std::uint32_t> rollover_counter(std::uint32_t /*ssrc*/) const { return std::nullopt; }
};

class Srtp {
 public:
  virtual ~Srtp() = default;
  virtual std::vector<SrtpSuite> suites() const = 0;
  virtual Result<std::unique_ptr<SrtpContext>> make_sender(SrtpSuite suite, const SrtpKey& key) = 0;
  virtual Result<std::unique_ptr<SrtpContext>> make_receiver(SrtpSuite suite, const SrtpKey& key) = 0;
};

/// For SoftwareEngineOptions::srtp. It is in the target gm::rtp_srtp. Each call runs the library's
/// self-tests, so make one and share it.
Result<std::unique_ptr<Srtp>> make_libsrtp();

}  // namespace gm::rtp
