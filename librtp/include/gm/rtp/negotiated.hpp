/// @file
/// What signalling has agreed about a call's media, as plain values.
#pragma once

#include <chrono>
#include <cstdint>
#include <optional>
#include <string_view>
#include <vector>

#include "gm/platform/address.hpp"
#include "gm/platform/loop.hpp"

namespace gm::rtp {

/// 0 to 127.
struct PayloadType {
  std::uint8_t value = 0;
  friend auto operator<=>(const PayloadType&, const PayloadType&) = default;
};

/// Each is 64 kbit/s on an RTP clock of 8000 Hz, G.722 too (RFC 3551 4.5.2). More may be added; an engine is
/// only given those that its Capabilities list.
enum class Codec : std::uint8_t { Pcma, G722, Clearmode, Pcmu };

/// The name in SDP: `PCMA`, `G722`, `CLEARMODE` or `PCMU`.
std::string_view to_string(Codec codec);

/// From our point of view.
enum class Direction : std::uint8_t { SendRecv, SendOnly, RecvOnly, Inactive };

/// The length of the AES key and of the authentication tag (RFC 4568 6.2, RFC 6188).
enum class SrtpSuite : std::uint8_t {
  AesCm128HmacSha1Tag80,
  AesCm128HmacSha1Tag32,
  AesCm256HmacSha1Tag80,
  AesCm256HmacSha1Tag32
};

struct SrtpKey {
  std::vector<std::uint8_t> key_and_salt{};  ///< 30 bytes for AES-128, 46 for AES-256.
  std::vector<std::uint8_t> mki{};           ///< As it stands in each packet. Empty if there is none.
  friend bool operator==(const SrtpKey&, const SrtpKey&) = default;
};

/// A key of the peer's keeps its rollover counter and its replay list for as long as the session lasts, also
/// if it comes back after another key or in another fork.
struct SrtpKeys {
  SrtpSuite suite = SrtpSuite::AesCm128HmacSha1Tag80;
  SrtpKey send{};     ///< From our description.
  SrtpKey receive{};  ///< From the peer's.
  /// The peer's other master keys, to which it may move at any time. The MKI tells them apart (RFC 3711 3.1).
  std::vector<SrtpKey> further_receive{};
};

/// Whose packets count as a fork's. If several forks would take a packet, those that fit it best get it.
enum class SourcePolicy : std::uint8_t {
  Exact,        ///< Only the negotiated address and port.
  SameAddress,  ///< Also another port of that address, while nothing comes from the negotiated one.
  Any,          ///< Any source, but one at a time: another is taken once the last has fallen silent.
  Latch,        ///< As Any, and we then send to that source: for a peer behind a NAT.
};

/// The transport of one stream. We always send from the port on which we receive (RFC 4961).
struct Path {
  /// With an unspecified address or port 0 nothing is sent, and the last negotiated source stays acceptable.
  Endpoint rtp{};
  std::optional<Endpoint> rtcp{};  ///< Default: the port after `rtp`.
  bool reports = true;             ///< False if RTCP was switched off (RFC 3556).
  Direction direction = Direction::SendRecv;
  SourcePolicy source = SourcePolicy::Exact;
  std::optional<SrtpKeys> srtp{};  ///< With keys, nothing clear is sent or accepted.
};

struct AudioFormat {
  Codec codec = Codec::Pcma;
  PayloadType send{8};           ///< The number in the peer's description.
  PayloadType receive{8};        ///< The number in ours.
  bool voice_band_data = false;  ///< Marked `vbd=yes` (V.152).
};

/// `telephone-event` (RFC 4733).
struct EventFormat {
  PayloadType send{101};
  PayloadType receive{101};
  std::uint32_t clock_rate = 8000;
};

/// A payload type that is played if it arrives, but never sent.
struct ReceivedFormat {
  Codec codec = Codec::Pcma;
  PayloadType type{8};
};

struct VideoStream {
  Path path{};
  PayloadType send{96};
  PayloadType receive{96};
  std::uint32_t bits_per_second = 384'000;  ///< Sets the pace of RTCP.
};

/// The result of offer and answer with one fork.
///
/// To hear RTP that no SDP has announced, add a fork with the formats of the offer, no remote address and
/// SourcePolicy::Any.
struct Negotiated {
  Path path{};
  /// All are received. Voice is sent in the first that is not set aside for voice-band data (a static type
  /// never is). Fax and modem are sent in the one that is marked for them, or else in plain G.711 if it is
  /// listed.
  std::vector<AudioFormat> formats{};
  std::optional<EventFormat> events{};        ///< Without them, digits travel in band.
  std::chrono::milliseconds packet_time{20};  ///< Of what we send: 10 to 120, rounded down to tens.
  bool voice_band_data = false;               ///< Treat the call as fax or modem without waiting for a tone.
  Duration rtp_timeout = std::chrono::milliseconds(500);  ///< So long without audio gives RtpStopped.
  std::optional<VideoStream> video{};                     ///< Needs MediaEngine::open_video.
  /// What only the offer or only the answer named, and some peers send all the same.
  std::vector<ReceivedFormat> also_received{};
  /// Likewise, further payload types of telephone events. Their clock is that of `events`, or else 8000 Hz.
  std::vector<PayloadType> also_received_events{};
};

}  // namespace gm::rtp
