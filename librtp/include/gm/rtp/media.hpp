/// @file
/// The media engine as signalling sees it. software_engine.hpp has the default; a vendor whose chip does RTP
/// and DSP implements this interface on it.
///
/// A *session* is the media of one call: its ports, and a *fork* for each far end that has answered. A
/// *channel* is a microphone and earpiece, or an ISDN B channel. A call is heard once three things are set:
///
///     engine.set_fork(session, fork, negotiated);
///     engine.route(session, {.play = fork, .send = fork});
///     engine.connect(channel, session);
///
/// Handlers run from the loop, never inside a call on the engine, and never after their session is closed.
/// They may call anything, and may destroy the engine. A stale id gives Errc::NotFound. A call that fails
/// changes nothing.
#pragma once

#include <functional>
#include <span>
#include <string_view>
#include <vector>

#include "gm/platform/network.hpp"
#include "gm/rtp/media_events.hpp"
#include "gm/rtp/negotiated.hpp"
#include "gm/rtp/tone.hpp"

namespace gm::rtp {

using SessionId = Id<struct MediaSessionTag>;
/// Channels are made in a way that is each engine's own.
using ChannelId = Id<struct ChannelTag>;

/// What may be offered.
struct Capabilities {
  std::vector<Codec> codecs{};
  std::vector<SrtpSuite> srtp_suites{};  ///< Empty without SRTP.
  bool telephone_events = false;
  bool voice_band_data = false;  ///< V.152.
  bool tone_detection = false;   ///< Digits in band, and fax and modem tones.
  bool video = false;
};

/// What keeps a NAT open for media (RFC 6263).
/// It is sent to every fork, in every direction state: at once when its address is learnt, and then whenever
/// no RTP has been sent for the interval. Each goes to the RTCP port too, unless RTCP is switched off.
enum class KeepAlive : std::uint8_t {
  None,
  EmptyRtp,  ///< Payload type 20, or another unassigned one if 20 was negotiated.
  Stun,      ///< A binding indication.
};

struct SessionOptions {
  IpAddress address{};  ///< Ours. Its family is the session's.
  /// An even port and the next are taken from this range, starting at random.
  Port first_port{16384};
  Port last_port{32767};
  Dscp dscp{46};
  bool dont_fragment = true;
  /// The largest IP packet that is sent. Zero means a size that passes the usual tunnels whole: 1260 bytes
  /// for IPv4 and 1280 for IPv6.
  std::size_t max_ip_packet = 0;
  KeepAlive keep_alive = KeepAlive::None;
  Duration keep_alive_interval = std::chrono::seconds(15);  ///< RFC 6263 7.
  /// So long a silence both ways takes a fax or modem call back to voice. The value is not from V.152: it is
  /// chosen to outlast the pauses of a fax call.
  Duration data_silence = std::chrono::seconds(10);
  std::size_t max_forks = 40;  ///< Beyond them, set_fork gives Errc::LimitExceeded.
  Egress egress{};             ///< For every RTP and RTCP socket of the session.
  /// The session whose call this one takes over, as after Replaces. An SRTP key of the peer's that both name
  /// keeps its rollover counter and its replay window. A stale id is ignored, and so is this field by
  /// move_session.
  SessionId continues{};
};

using SessionHandler = std::function<void(const SessionEvent&)>;

struct OpenedSession {
  SessionId id{};
  Port port{};  ///< For RTP; RTCP has the next.
};

/// The RTP ports of a session that has moved. RTCP has the next of each.
struct SessionPorts {
  Port audio{};
  Port video{};  ///< Zero unless open_video has bound one.
};

/// Which fork is heard, and which hears us. The default id is none. The fork's direction must allow it too.
struct Routing {
  ForkId play{};
  ForkId send{};
  friend bool operator==(const Routing&, const Routing&) = default;
};

struct DigitOptions {
  std::chrono::milliseconds duration{100};  ///< 40 ms to 60 s.
  std::chrono::milliseconds pause{80};      ///< Before the next one: 40 ms to 60 s.
  Dbm0 level{-10};
};

/// The payload of one RTP packet of video. `data` is valid during the call only.
struct VideoPayload {
  Bytes data{};
  std::uint32_t timestamp = 0;  ///< At 90 kHz, from any start.
  bool marker = false;          ///< The last packet of a picture.
  std::uint16_t sequence = 0;   ///< Set on receipt, where packets come in the order of their arrival.
  std::uint32_t ssrc = 0;       ///< Set on receipt.
};

using VideoHandler = std::function<void(const VideoPayload&)>;

/// What is done about key tones in a channel's microphone. Needs Capabilities::tone_detection.
enum class DialledDigits : std::uint8_t {
  Ignore,  ///< They are audio like any other.
  Report,  ///< DigitDialled, and they are cut from the audio: the application calls send_digits if it wants
           ///< to.
  Relay,   ///< DigitDialled, and connected sessions get them as telephone events, or else left in band.
};

struct ChannelSettings {
  DialledDigits dialled_digits = DialledDigits::Ignore;
  bool play_digits = true;    ///< Keys that arrive as telephone events are played as tones.
  bool keep_running = false;  ///< Exchange audio even with no session, no tone and no digits to listen for.
  /// Of the octets on a B channel: Pcma, Pcmu or G722. A call in another codec is converted, and CLEARMODE
  /// passes through unchanged.
  Codec coding = Codec::Pcma;
  /// The line echoes, and its hardware does nothing about it. Fax, modem and CLEARMODE are left alone.
  bool cancel_echo = false;
};

using ChannelHandler = std::function<void(const ChannelEvent&)>;

/// Only the channel's user hears a tone.
enum class ToneMode : std::uint8_t {
  Replace,  ///< In place of the sessions' audio.
  Overlay,  ///< On top of it, as for call waiting.
};

/// What is not pure may be left out: it then gives Errc::Unsupported.
class MediaEngine {
 public:
  virtual ~MediaEngine() = default;

  virtual Capabilities capabilities() const = 0;

  /// Binds the ports. Nothing is sent or played yet.
  virtual Result<OpenedSession> open_session(const SessionOptions& options, SessionHandler handler) = 0;
  /// Says RTCP BYE, leaves its channel and frees the ports. A stale id is ignored.
  virtual void close_session(SessionId session) = 0;

  /// Adds a fork, or changes it after a new offer and answer. What has not changed goes on undisturbed.
  virtual Result<> set_fork(SessionId session, ForkId fork, const Negotiated& negotiated) = 0;
  /// It also leaves the routing.
  virtual Result<> remove_fork(SessionId session, ForkId fork) = 0;
  /// Each fork that it names must have been set.
  virtual Result<> route(SessionId session, Routing routing) = 0;

  /// Queues keys (`0` to `9`, `*`, `#`, `A` to `D`; 64 at most) for the fork that we send to or, if there is
  /// none, for the one that is played: digits can answer an announcement while the voice is still barred.
  /// They go as telephone events if those were negotiated, and else in band. No channel is needed.
  virtual Result<> send_digits(SessionId session, std::string_view keys,
                               const DigitOptions& options = {}) = 0;
  /// The same for any code of RFC 4733, 4734 or 5244. Errc::Unsupported if the fork has no telephone events.
  virtual Result<> send_event(SessionId /*session*/, std::uint8_t /*code*/,
                              const DigitOptions& /*options*/ = {}) {
    return fail(Errc::Unsupported, "the media engine sends no events other than keys");
  }

  virtual Result<Statistics> statistics(SessionId session, ForkId fork,
                                        StreamKind stream = StreamKind::Audio) const = 0;

  /// Binds a second pair of ports, or returns the one that is bound. `handler` gets the played fork's video.
  // NOLINTNEXTLINE(performance-unnecessary-value-param)
  virtual Result<Port> open_video(SessionId /*session*/, VideoHandler /*handler*/) {
    return fail(Errc::Unsupported, "the media engine has no video");
  }
  /// Errc::TooBig beyond Statistics::max_payload; Errc::InvalidState if routing or direction bar it.
  virtual Result<> send_video(SessionId /*session*/, const VideoPayload& /*payload*/) {
    return fail(Errc::Unsupported, "the media engine has no video");
  }

  /// Replaces the channel's sessions by none, one or two. With two, each of the three parties hears the other
  /// two, whatever their codecs. A session that was on another channel leaves it.
  virtual Result<> connect(ChannelId channel, SessionId first = {}, SessionId second = {}) = 0;
  /// Replaces the channel's tone.
  virtual Result<> play_tone(ChannelId channel, const Tone& tone, ToneMode mode = ToneMode::Replace) = 0;
  virtual Result<> stop_tone(ChannelId channel) = 0;
  /// Plays a copy of `signal`, which is at 8 kHz, once and in place of all else: for caller id. It replaces
  /// an earlier one, so an empty one stops that. An engine whose ports send caller id themselves can do
  /// without.
  virtual Result<> play_signal(ChannelId /*channel*/, std::span<const std::int16_t> /*signal*/) {
    return fail(Errc::Unsupported, "the media engine plays no recorded signals");
  }
  virtual Result<> configure_channel(ChannelId channel, const ChannelSettings& settings) = 0;
  /// Replaces the channel's handler. An empty one is skipped.
  virtual Result<> set_channel_handler(ChannelId channel, ChannelHandler handler) = 0;

  /// Binds new ports as `options` say, usually on a new address of ours, and frees the old ones. The session
  /// keeps its id, forks, routing, channel and statistics. If the address is of the other family, nothing is
  /// sent to a fork until set_fork gives it an address of that family.
  virtual Result<SessionPorts> move_session(SessionId /*session*/, const SessionOptions& /*options*/) {
    return fail(Errc::Unsupported, "the media engine cannot move a session");
  }

  /// Joins up to eight channels, for a call inside the device: everyone on them, and on their sessions, hears
  /// all the others. Tones and signals stay private to their channel. Each channel leaves the group that it
  /// was in, so a list of one only takes that channel out.
  virtual Result<> join_channels(std::span<const ChannelId> /*channels*/) {
    return fail(Errc::Unsupported, "the media engine cannot join channels");
  }
};

}  // namespace gm::rtp
