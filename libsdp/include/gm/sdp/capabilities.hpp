/// @file
/// What one side can do. One value serves any number of calls.
#pragma once

#include <chrono>

#include "gm/sdp/types.hpp"

namespace gm::sdp {

class Description;

/// A payload format. It is matched by name, clock, channels and the parameters that its RFC makes symmetric
/// (H.264, H263-2000, AMR, AMR-WB, G7221), never by number.
struct Codec {
  std::string name{};               ///< As in rtpmap. Case is ignored.
  std::uint32_t clock_rate = 8000;  ///< Of RTP timestamps.
  std::uint8_t channels = 1;
  std::string parameters{};        ///< Our fmtp.
  std::uint32_t bit_rate = 64000;  ///< bit/s of payload, for bandwidth lines.
  /// The dynamic number to offer if it is free. A codec of RFC 3551 has its static one.
  std::optional<PayloadType> payload_type{};

  static Codec pcma();
  static Codec pcmu();
  static Codec g722();
  static Codec clearmode();
  static Codec h261();
  static Codec h263();
  static Codec h263_1998();
  static Codec h263_2000();
  /// By default Constrained Baseline at level 1.2, non-interleaved.
  static Codec h264(std::string parameters = "profile-level-id=42e00c;packetization-mode=1");

  friend bool operator==(const Codec&, const Codec&) = default;
};

enum class SrtpPolicy : std::uint8_t {
  Off,       ///< RTP/AVP only.
  Accept,    ///< Offers RTP/AVP and answers either. A session that has become secure stays so.
  Required,  ///< RTP/SAVP only.
};

/// When `b=AS`, `b=TIAS` and `a=maxprate` are sent. OnHold means whenever our direction is not sendrecv.
enum class BandwidthLines : std::uint8_t { Never, OnHold, Always };

struct Capabilities {
  /// Best first. "CN" (RFC 3389) may be listed; it accompanies a codec of its clock.
  std::vector<Codec> audio = {Codec::pcma()};
  /// With none, video lines are refused.
  std::vector<Codec> video{};

  /// Answer with the best common codec alone, so that both directions use it, or else with all of them.
  bool answer_one_codec = true;
  /// In an answer our order decides, not the offer's.
  bool prefer_own_order = false;
  /// An offer or answer that has streams, but no audio that we can use, fails.
  bool require_audio = true;

  /// With none, telephone-event is not negotiated. It never accompanies CLEARMODE alone.
  EventSet events = dtmf_events;
  PayloadType event_payload_type{101};
  /// V.152: a payload type for fax and modems, on the first G.711 codec of `audio`.
  bool voice_band_data = false;

  /// What we ask to receive, and what we send unless the peer asks for something else.
  std::chrono::milliseconds ptime{20};
  /// The longest packet that we take. Zero sends no attribute.
  std::chrono::milliseconds maxptime{0};
  /// The peer's wish is rounded down to a multiple of 10 ms and held to this range, whose lower end wins
  /// if the two cross. Its maxptime always rules.
  std::chrono::milliseconds min_send_ptime{10};
  std::chrono::milliseconds max_send_ptime{30};

  BandwidthLines bandwidth_lines = BandwidthLines::Never;
  /// `b=RS` and `b=RR` in bit/s, sent whenever they are set (RFC 3556).
  std::optional<std::uint32_t> rtcp_sender_bandwidth{};
  std::optional<std::uint32_t> rtcp_receiver_bandwidth{};

  SrtpPolicy srtp = SrtpPolicy::Off;
  /// Best first.
  std::vector<CryptoSuite> crypto_suites = {CryptoSuite::AesCm128HmacSha1Tag80,
                                            CryptoSuite::AesCm128HmacSha1Tag32};
  /// Whether the media engine can use a peer's keys that have an MKI. Ours never have one.
  bool accept_mki = true;
  /// Secure offers carry `a=3ge2ae:requested`.
  bool request_e2ae = false;

  /// Leaves out the lines that only repeat a default, to save space: `rtpmap` of a static type, the events
  /// 0-15, a `ptime` of 20 ms and `sendrecv`.
  bool omit_defaults = false;

  /// Codecs that are taken only from a peer that has none of `audio`, and offered only to such a peer.
  std::vector<Codec> fallback_audio{};
  /// Codecs with a static payload type that we can decode. Those that an offer or answer names without
  /// agreeing on them are listed in Stream::also_received.
  std::vector<Codec> decodable_audio{};
  /// Events that we do not offer, but list in an answer if the offer has them.
  EventSet answered_events{};
  /// Of several codecs in the answer to our offer, we send with the one that is first in `audio`.
  bool send_in_own_order = false;
  /// With `require_audio`, a first offer also fails if it has no stream at all, which RFC 3264 5 allows.
  bool require_audio_at_once = false;
  /// While the peer holds us, our own hold is offered as `inactive` and its end as `recvonly` (RFC 3264 8.4).
  /// Otherwise an offer states only what we want (RFC 6337 5.3).
  bool hold_mirrors_peer = false;
};

/// `ours` with only the codecs that `theirs` lists, whatever its ports are, in its order: for a second try
/// after an offer was refused with a description. None if no audio codec is common, the fallback codecs
/// included. Security is not lowered.
std::optional<Capabilities> narrowed_to(const Capabilities& ours, const Description& theirs);

}  // namespace gm::sdp
