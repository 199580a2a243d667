// What a negotiator remembers of one offer or answer of ours, and what came of it.
#pragma once

#include "gm/sdp/negotiator.hpp"
#include "negotiation/rare.hpp"

namespace gm::sdp::detail {

using Settings = Negotiator::Settings;
using Reason = Refusal::Reason;

[[nodiscard]] inline tl::unexpected<Refusal> refused(Reason reason, std::string_view cause) {
  return tl::unexpected(Refusal{reason, cause});
}

/// A payload type in our description.
struct LocalFormat {
  const Codec* codec = nullptr;  ///< In the exchange's capabilities. Null for telephone-event.
  std::uint32_t clock_rate = 0;
  PayloadType number;
  bool voice_band_data = false;
  Rare<std::string> parameters{};  ///< Our fmtp. It is empty for the telephone events 0-15.
};

/// A crypto attribute in our description.
struct LocalKey {
  std::uint32_t tag = 0;
  CryptoSuite suite = CryptoSuite::AesCm128HmacSha1Tag80;
  bool used = false;  ///< Some exchange has agreed on it.
  MasterKey key;
};

/// What each payload type has meant in one stream, which must never change (RFC 3264 8.3.2).
class PayloadNumbers {
 public:
  /// Notes that the peer has used the format's number for it.
  void bind(const Format& format);
  /// The same for an answer, which cannot change what our offer has bound.
  void bind_if_free(const Format& format);
  /// The number that the format already has, else `wanted` if it is free, else a free one; never one that is
  /// `listed`. None if `listed` has them all.
  std::optional<PayloadType> choose(std::uint16_t identity, std::optional<PayloadType> wanted,
                                    std::span<const LocalFormat> listed);
  /// Whether the peer has ever listed the codec under its static number.
  bool peer_has_listed(const Codec& codec) const;

 private:
  static constexpr std::uint8_t first_dynamic = 96, dynamic_count = 32;
  std::array<std::uint16_t, dynamic_count> identities_{};  ///< Zero for a free number.
  std::uint16_t listed_by_peer_ = 0;                       ///< A bit for each of the static types 0 to 15.
};

struct Preconditions {
  PreconditionTable written;  ///< For "qos", as our description has it.
  /// As the last description of either side left it, seen from here; `confirm` is what the peer asks of us.
  PreconditionTable status;
  /// A type that we do not know, and that the peer alone must meet in its own segment (RFC 3312 9).
  PreconditionStatus other;
  std::string other_type;
  friend bool operator==(const Preconditions&, const Preconditions&) = default;
};

/// Whether the peer wants to receive, and if not, why.
enum class PeerHold : std::uint8_t {
  None,
  Own,      ///< The peer has put us on hold.
  Mirrored  ///< It has only answered our hold with `inactive`, and will answer our resume in full.
};

/// An `m=` line of ours that has a port.
struct Slot {
  MediaType type = MediaType::Other;
  bool secure = false;
  bool e2ae = false;
  PeerHold peer_hold = PeerHold::None;  ///< The last that we heard, for an answer that cannot tell.
  Direction direction = Direction::SendRecv;
  PayloadNumbers numbers;
  std::vector<LocalFormat> formats;
  std::vector<LocalKey> keys;
  Rare<Preconditions> preconditions;
  std::optional<Stream> stream;  ///< Once both sides have accepted it.

  /// A key that has gone out of use never returns: its packet counter would start again.
  bool has_retired(const LocalKey& key) const {
    return key.used && stream && stream->srtp && stream->srtp->suite != key.suite;
  }
};

/// An `m=` line with port 0, which holds its place (RFC 3264 8).
struct RefusedLine {
  std::string type;
  std::string transport;
  std::string format;
};

/// A line of our description: refused, or else the place of the slot of that type.
struct MediaLine {
  std::shared_ptr<const RefusedLine> refusal;
  MediaType type = MediaType::Other;
};

struct Exchange {
  Settings settings;  ///< As they were when our description was made.
  bool we_offered = false;
  bool was_secure = false;  ///< Some exchange of this session has agreed on SRTP.
  std::uint64_t start_time = 0;
  std::uint64_t stop_time = 0;
  std::vector<MediaLine> lines;
  std::vector<Slot> slots;

  const Slot* slot(MediaType type) const {
    for (const Slot& each : slots) {
      if (each.type == type) return &each;
    }
    return nullptr;
  }
  const Stream* stream(MediaType type) const {
    const Slot* const found = slot(type);
    return found != nullptr && found->stream ? &*found->stream : nullptr;
  }
};

inline const Slot* slot_of(const Exchange* exchange, MediaType type) {
  return exchange != nullptr ? exchange->slot(type) : nullptr;
}

inline const Stream* stream_of(const Exchange* exchange, MediaType type) {
  return exchange != nullptr ? exchange->stream(type) : nullptr;
}

inline const std::vector<Codec>& codecs_for(const Capabilities& capabilities, MediaType type) {
  return type == MediaType::Audio ? capabilities.audio : capabilities.video;
}

inline Port port_for(const LocalMedia& local, MediaType type) {
  return type == MediaType::Audio ? local.audio_port : local.video_port;
}

/// Whether these settings can carry a stream of that type.
inline bool can_carry(const Settings& settings, MediaType type) {
  return (type == MediaType::Audio || type == MediaType::Video) &&
         port_for(settings.local, type).value != 0 && !codecs_for(*settings.capabilities, type).empty();
}

/// What every step needs: today's settings, the committed exchange if there is one, and a source of keys.
struct Context {
  const Settings& settings;
  const Exchange* before;
  Random& random;
};

// offer.cpp
Outcome<Exchange> make_offer(const Context& context, OfferScope scope);
/// Our codecs on lines that will be written with port 0.
Exchange make_capabilities(Settings settings);

// apply_answer.cpp
/// `offer` with the streams that `answer` agrees to. `before` is the committed exchange, or null.
Outcome<Exchange> apply_answer(const Exchange& offer, const Description& answer, const Exchange* before);

// answer.cpp
Outcome<Exchange> make_answer(const Context& context, const Description& offer);

// stream.cpp
MediaLine refuse_line(const Media& media);
/// Checks the peer's address, and fills in all of a stream but its payloads and keys. `direction` is ours.
Outcome<Stream> open_stream(const Settings& settings, Direction direction, const Description& description,
                            const Media& media);
/// The directions that the peer's description allows it, with the older forms of hold taken into account.
Direction peer_direction(const Media& media);

// compose.cpp
std::string_view media_name(MediaType type);
std::string_view transport_name(bool secure);
Result<std::string> compose(const Exchange& exchange, std::uint64_t session_id, std::uint64_t version,
                            const IpAddress& origin);
Result<std::string> compose_refusal(const Description& offer, std::uint64_t session_id, std::uint64_t version,
                                    const IpAddress& origin);

}  // namespace gm::sdp::detail
