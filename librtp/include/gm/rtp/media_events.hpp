/// @file
/// What a media engine reports.
#pragma once

#include <cstdint>
#include <optional>
#include <variant>

#include "gm/platform/address.hpp"
#include "gm/platform/id.hpp"
#include "gm/platform/loop.hpp"

namespace gm::rtp {

/// One far end of a session. The caller chooses the value, which is not zero and need only be unique within
/// the session. A call that did not fork has one.
using ForkId = Id<struct ForkTag>;

enum class StreamKind : std::uint8_t { Audio, Video };

/// Of one stream with one fork, since it was added.
struct Statistics {
  std::uint64_t packets_sent = 0;  ///< Keep-alives included.
  std::uint64_t octets_sent = 0;   ///< Of payload.
  std::uint64_t packets_received = 0;
  std::uint64_t octets_received = 0;
  std::uint64_t packets_lost = 0;
  std::uint64_t packets_refused = 0;  ///< Malformed, replayed, or not authentic.
  std::uint64_t packets_late = 0;     ///< Arrived after their time to be played.
  std::uint64_t send_failures = 0;    ///< Refused by the system, or answered by ICMP.
  Duration jitter{0};                 ///< RFC 3550 6.4.1.
  Duration concealed{0};              ///< Audio that was missing when it was due.
  Duration buffer_delay{0};           ///< How long a packet now waits in the jitter buffer, on average.
  std::optional<Duration> round_trip{};
  std::optional<Duration> remote_jitter{};             ///< From the peer's last report.
  std::optional<std::uint32_t> remote_packets_lost{};  ///< From the peer's last report.
  std::size_t max_payload = 0;                         ///< The largest RTP payload that may be sent now.
  bool receiving = false;                              ///< Between RtpStarted and RtpStopped.
};

/// Audio from this fork is arriving, whether or not it is played. Reported with the first packet; keep-alives
/// do not count.
struct RtpStarted {
  ForkId fork{};
};

/// None has come for Negotiated::rtp_timeout. RtpStarted follows when it comes again.
struct RtpStopped {
  ForkId fork{};
};

/// RTP from a source that belongs to no fork is being dropped. At most one report in five seconds.
struct ForeignSource {
  Endpoint source{};
};

/// A key was pressed at the far end of the fork that is played. Each press is reported once, as it begins.
struct DigitReceived {
  char key = 0;  ///< `0` to `9`, `*`, `#`, `A` to `D`.
  bool in_band = false;
};

/// A telephone event that is no key, such as those of RFC 4734 and RFC 5244. Reported once, as it begins.
struct TelephoneEventReceived {
  std::uint8_t code = 0;
};

enum class DataTone : std::uint8_t {
  FaxCalling,   ///< CNG, 1100 Hz.
  Answer,       ///< CED, ANS or ANSam, 2100 Hz.
  FaxPreamble,  ///< V.21 flags.
};

/// The call carries fax or modem signals. The engine has already changed to voice-band data as far as the
/// negotiated formats allow; if A-law is not among them, the call needs a new offer.
struct DataToneDetected {
  DataTone tone = DataTone::Answer;
  bool local = false;  ///< Heard on our channel, not from the network.
};

/// Voice-band data has begun or ended: a fixed jitter buffer, no concealment, no handling of digits.
struct VoiceBandDataChanged {
  bool on = false;
};

/// ICMP has lowered the size of what may be sent. Audio adapts by itself.
struct PayloadLimitChanged {
  ForkId fork{};
  StreamKind stream = StreamKind::Audio;
  std::size_t max_payload = 0;
};

/// Comes with each RTCP report that we send, about every five seconds.
struct StatisticsReport {
  ForkId fork{};
  StreamKind stream = StreamKind::Audio;
  Statistics statistics{};
};

/// More kinds may be added.
using SessionEvent =
    std::variant<RtpStarted, RtpStopped, ForeignSource, DigitReceived, TelephoneEventReceived,
                 DataToneDetected, VoiceBandDataChanged, PayloadLimitChanged, StatisticsReport>;

/// The user pressed a key, as heard in the channel's microphone. Reported once, as it begins.
struct DigitDialled {
  char key = 0;
};

/// A tone with a number of repeats has played to its end.
struct ToneEnded {};

/// More kinds may be added.
using ChannelEvent = std::variant<DigitDialled, ToneEnded>;

}  // namespace gm::rtp
