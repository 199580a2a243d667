/// @file
/// The outcome of offer and answer: all that a media engine needs.
#pragma once

#include <memory>
#include <span>

#include "gm/platform/address.hpp"
#include "gm/sdp/capabilities.hpp"

namespace gm::sdp {

/// A codec that both sides have. Its number may differ between the directions.
struct Payload {
  std::shared_ptr<const Codec> codec{};  ///< Our entry in Capabilities; never null.
  PayloadType send{};
  PayloadType receive{};
  /// The peer's fmtp: what our encoder must keep to. For H.264 the level is the one to send with.
  std::string parameters{};
  friend bool operator==(const Payload&, const Payload&) = default;
};

/// RFC 4733, at the clock of the first codec.
struct TelephoneEvents {
  PayloadType send{};
  PayloadType receive{};
  std::uint32_t clock_rate = 8000;
  EventSet events{};  ///< Those that both sides have.
  friend bool operator==(const TelephoneEvents&, const TelephoneEvents&) = default;
};

struct SrtpKeys {
  CryptoSuite suite = CryptoSuite::AesCm128HmacSha1Tag80;
  MasterKey send{};
  std::vector<MasterKey> receive{};  ///< At least one; several only with MKIs.
  bool e2ae_applied = false;         ///< The peer said `a=3ge2ae:applied`.
  friend bool operator==(const SrtpKeys&, const SrtpKeys&) = default;
};

struct NamedType {
  PayloadType number{};
  /// The static payload type of its codec (RFC 3551 6), or none if it carries telephone events.
  std::optional<PayloadType> codec{};
  friend bool operator==(const NamedType&, const NamedType&) = default;
};

/// A short list that needs no allocation.
struct NamedTypes {
  std::span<const NamedType> all() const { return {types.data(), count}; }
  friend bool operator==(const NamedTypes&, const NamedTypes&) = default;

  std::array<NamedType, 7> types{};
  std::uint8_t count = 0;
};

/// One accepted stream.
struct Stream {
  std::size_t index = 0;  ///< Of its `m=` line.
  /// Where to send. After hold by `c=0.0.0.0` the addresses are unspecified: send nothing, not even RTCP.
  Endpoint remote_rtp{};
  Endpoint remote_rtcp{};
  Direction direction = Direction::SendRecv;  ///< What we do.
  bool held_by_peer = false;                  ///< The peer does not want to receive, in whichever form.
  /// When the exchange was made. Until it is true, no media should flow by these values (RFC 3312 6).
  bool preconditions_met = true;

  /// Never empty. Send with the first; be ready to receive each.
  std::vector<Payload> codecs{};
  std::optional<TelephoneEvents> events{};
  std::optional<Payload> voice_band_data{};  ///< V.152. Its numbers may be those of a codec above.
  std::chrono::milliseconds ptime{20};       ///< To send with; audio only.

  Bandwidth bandwidth{};       ///< The peer's, from the media level or else the session's.
  std::uint32_t maxprate = 0;  ///< The peer's; zero if not given.
  std::optional<SrtpKeys> srtp{};

  /// Payload types that either side has named in this session, but that are not agreed on. Some peers send
  /// them all the same, such as with the number from their own description.
  NamedTypes also_received{};

  friend bool operator==(const Stream&, const Stream&) = default;
};

}  // namespace gm::sdp
