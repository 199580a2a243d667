/// @file
/// Calls: the rules that they follow, the options of what is done to them, and what they report.
#pragma once

#include <chrono>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "gm/rtp/media.hpp"
#include "gm/tr114/line.hpp"

namespace gm::tr114 {

using CallId = Id<struct CallTag>;

/// What to do when a caller lists preconditions as supported, but does not require them (CALL-7).
enum class OptionalPreconditions : std::uint8_t {
  Ignore,
  WhenUnmet,  ///< Follow them if the caller's resources are not yet reserved (Amendment 3, 5.1.4.1).
  Always,
};

/// Every timer and switch of calls. The defaults are Telekom's. "Second-hand" marks a value that is not from
/// the carrier's own text, and "ours" one that no text fixes.
struct CallRules {
  using Seconds = std::chrono::seconds;

  /// The codecs for speech, best first. Those that the media engine lacks are left out.
  std::vector<rtp::Codec> codecs = {rtp::Codec::G722, rtp::Codec::Pcma};
  bool prefer_own_codec_order = false;  ///< In an answer our order decides, not the caller's.
  std::chrono::milliseconds packet_time{20};
  bool telephone_events = true;  ///< Keys travel as telephone events if the peer has them (MED-2).
  rtp::PayloadType event_payload_type{101};
  /// Codes of RFC 4734 and RFC 5244 to negotiate besides the keys. A peer may then send the event in place of
  /// its tone, so list only those that the application acts on (MED-2).
  std::vector<std::uint8_t> further_events{};
  bool voice_band_data = true;  ///< V.152 is offered and accepted (MED-4).
  bool video = true;            ///< If this is off, video lines are refused with port 0 (MED-5).

  Dscp media_dscp{46};  ///< RTP and RTCP are marked with this (NET-3).
  /// This is sent to keep a NAT's mapping open while we have no audio to send (NET-6).
  rtp::KeepAlive media_keep_alive = rtp::KeepAlive::EmptyRtp;
  Seconds media_keep_alive_interval{15};  ///< The default is the one that RFC 6263 recommends.
  rtp::SourcePolicy media_source = rtp::SourcePolicy::SameAddress;  ///< It says whose RTP is played.
  /// An answered call that has had no RTP for this long reports MediaChange::RtpStopped. Ours.
  Seconds rtp_stopped_after{5};
  /// End an answered call that should receive RTP and has had none for this long. Ours.
  std::optional<Seconds> hang_up_without_rtp{};

  /// Early media that brings no RTP for this long gives way to the ringing tone (CALL-6).
  Duration early_rtp_watch = std::chrono::milliseconds(500);
  bool play_unannounced_rtp = false;  ///< Early RTP is played even if no SDP announced it (CALL-6).

  bool reliable_ringing = false;  ///< A 180 is sent reliably even if it has no SDP (CALL-3).
  OptionalPreconditions optional_preconditions = OptionalPreconditions::WhenUnmet;
  Seconds precondition_timeout{30};  ///< A call whose preconditions are unmet for this long gets 580. Ours.
  /// A set of codecs whose preconditions are met waits this long for the others before it rings (CALL-8).
  /// Ours.
  Duration precondition_grace = Seconds(2);
  Seconds session_expires{1800};    ///< We ask for this session interval (CALL-4). Second-hand.
  Seconds min_session_expires{90};  ///< We accept no shorter session interval (CALL-4).
  Seconds ring_timeout{300};        ///< An incoming call that nobody answers gets 480. Ours.
  Seconds dial_timeout{600};        ///< An outgoing call that nobody answers is cancelled. Ours.
  Seconds max_retry_after{3600};    ///< A longer Retry-After counts as this (CALL-10). Ours.

  /// These are dialled at once and past every limit (CALL-11). The first is also what is dialled when the
  /// network asks for an emergency call (CALL-10).
  std::vector<std::string> emergency_numbers = {"112", "110"};
  std::string short_code_prefix = "11";  ///< Numbers that start so are never rewritten (CALL-1).
  Seconds registration_wait{8};        ///< How long a call waits for a registration that is under way. Ours.
  Seconds emergency_wait{120};         ///< How long an emergency call keeps trying to get out. Ours.
  Seconds emergency_response_wait{8};  ///< An emergency call waits no longer at a silent proxy. Ours.
  /// An emergency INVITE that has drawn only a 100 for this long is made anew. Ours.
  Seconds emergency_progress_wait{30};

  /// This prefix withholds our number for one call. It is empty if the network has none (SVC-7).
  std::string restrict_prefix = "*31#";
  /// This prefix shows our number for one call (CLIR 1). It is empty if the network has none (SVC-7).
  std::string present_prefix = "#31#";
  std::string restricted_privacy = "id;header;user";  ///< This Privacy value withholds our number (SVC-7).
  bool connected_identity = true;                     ///< The party that has answered is reported (SVC-8).
  bool session_id = true;                             ///< Our messages have a Session-ID (SVC-6).

  Duration shutdown_limit = std::chrono::milliseconds(800);  ///< The longest wait for calls to end.

  /// Taken only from a peer that has none of `codecs`, by a port that has A-law. They are never offered first
  /// (MED-1).
  std::vector<rtp::Codec> fallback_codecs = {rtp::Codec::Pcmu};
  /// We send packets as long as the peer asks for, from `packet_time` to 30 ms. If off, only its `maxptime`
  /// counts (MED-1).
  bool follow_peer_packet_time = true;
  /// Events that an answer lists besides the keys if the offer has them: the fax and modem tones of RFC 4734
  /// (MED-2). It does not apply if `further_events` is set.
  std::vector<std::uint8_t> answered_events = {32, 33, 34, 35, 36};
  std::size_t max_rtp_packet_ipv4 = 1260;  ///< The largest IP packet of media over IPv4, in bytes (NET-4).
  std::size_t max_rtp_packet_ipv6 = 1280;  ///< The largest IP packet of media over IPv6, in bytes (NET-4).

  /// In an early dialog without P-Early-Media, the SDP's direction decides whether the user's voice goes out
  /// (CALL-6).
  bool forward_early_media_by_sdp = false;

  /// An emergency call tries every address of the proxies within this time, however many are silent. Ours.
  Seconds emergency_round{12};
  /// These failures say nothing about the number, so an emergency call is tried again (CALL-13).
  std::vector<int> emergency_retry_statuses = {305, 403, 408, 500, 502, 503, 504};
  /// An emergency call that has no registration to rest on is also tried again after these.
  std::vector<int> emergency_unregistered_statuses = {401, 407};
  /// After these, an emergency call goes again without the application's headers, bodies and video.
  std::vector<int> emergency_plain_statuses = {400, 413, 415, 420, 488, 513, 606};
  /// While an emergency INVITE is pending, its proxy gets an OPTIONS this often. Ours.
  Seconds emergency_probe_interval{4};
  Seconds emergency_probe_wait{6};  ///< A proxy that leaves an OPTIONS unanswered so long is dead. Ours.

  /// While a user listens to a call that brings no RTP, an OPTIONS checks this often that it is still there
  /// (CALL-12). Zero switches the check off. Ours.
  Seconds silence_check_interval{30};
  /// How long a call without RTP waits for a response to its OPTIONS, or for a new address after its own has
  /// gone. It then ends with a tone. Ours.
  Seconds recovery_wait{32};
  Seconds hang_up_pursuit{300};  ///< How long BYE and CANCEL are repeated if nobody answers (CALL-12).
  /// A datagram of more than 1300 bytes may be lost as fragments. If such an INVITE draws nothing for this
  /// long, it goes again without its optional bodies (NET-4). Ours.
  Seconds large_invite_wait{2};

  bool user_phone = true;  ///< The Request-URI for a number has `user=phone` (CALL-1).
  /// Any SIP user can be dialled: a bare name such as `alice`, and a URI with a port or with dashes and dots
  /// in its user part, which then goes out as it is.
  bool dial_any_user = false;
  /// How often one call follows a 301 or 302. The new target is screened as a dialled number is, and is never
  /// an emergency number.
  unsigned max_redirects = 0;
  /// Keys are sent in INFO requests, as `application/dtmf-relay`, and not in the media. The profile's table
  /// must allow that type.
  bool keys_by_info = false;

  /// An unanswered call whose address has gone, with no other in its place, waits this long for it to come
  /// back. Ours.
  Seconds address_return_wait{8};
  /// These responses to the OPTIONS of a silent call are no sign of life: they come from a proxy that cannot
  /// reach the peer, or say that the dialog is gone (RFC 5057 5.1).
  std::vector<int> unreachable_statuses = {404, 408, 410, 480, 481, 482, 483,
                                           484, 485, 500, 502, 503, 504, 604};
};

/// A header field. The profile's table decides whether it may be sent.
struct HeaderField {
  std::string name{};
  std::string value{};
  friend bool operator==(const HeaderField&, const HeaderField&) = default;
};

/// A message body, or one part of it, other than SDP.
struct Body {
  std::string
      type{};  ///< Such as `application/vnd.etsi.aoc+xml`. On receipt: lower case, without parameters.
  std::string content{};
  std::string disposition{};  ///< The value of Content-Disposition, or empty.
  friend bool operator==(const Body&, const Body&) = default;
};

enum class Presentation : std::uint8_t { Presented, Withheld, Unavailable };

/// The other party, as it may be shown to the user (SVC-8). Unless it is presented, the texts are empty.
struct Identity {
  Presentation presentation = Presentation::Unavailable;
  std::string number{};  ///< In global form if that can be told: `+49305550199`. For an alias, its user part.
  std::string name{};    ///< The display name, unless it only repeats a number. It is the network's text.
  std::string uri{};
  bool asserted = false;  ///< It is the one in P-Asserted-Identity.
  friend bool operator==(const Identity&, const Identity&) = default;
};

/// Whether the called party sees our number (SVC-7).
enum class Privacy : std::uint8_t {
  Default,     ///< As the line is set up in the network.
  Restricted,  ///< Not in this call.
  Presented,   ///< In this call, although the line restricts it (CLIR 1).
};

/// What one port, or group of like ports, can do.
struct MediaOptions {
  /// Empty means the speech codecs of the agent. Speech codecs keep the agent's order and are left out if it
  /// does not have them. `{Clearmode}` makes an ISDN data call.
  std::vector<rtp::Codec> codecs{};
  bool voice_band_data = false;  ///< A fax or modem: A-law alone, treated as data from the start.
  /// If set, video is offered and accepted with UserAgentConfig::video_codecs, and this gets its packets.
  rtp::VideoHandler on_video{};
};

struct DialOptions {
  MediaOptions media{};
  rtp::ChannelId channel{};  ///< If set, the call is connected to it.
  Privacy privacy = Privacy::Default;
  std::string carrier{};  ///< A carrier identification code for the `cic` parameter (RFC 4694; CALL-1).
  std::vector<HeaderField> headers{};
  std::vector<Body> bodies{};  ///< Sent beside the SDP, as multipart/mixed.
};

struct RingOptions {
  MediaOptions media{};
  /// Tells the caller that the user is in another call (RFC 7462). Errc::Forbidden if the line's call
  /// waiting is switched off.
  bool waiting = false;
  std::vector<HeaderField> headers{};
  std::vector<Body> bodies{};
};

struct AnswerOptions {
  MediaOptions media{};
  rtp::ChannelId channel{};  ///< If set, the call is connected to it.
  Privacy privacy = Privacy::Default;
  std::vector<HeaderField> headers{};
  std::vector<Body> bodies{};
};

struct RejectOptions {
  int status = 486;                 ///< 400 to 699, if the profile lets a device send it (TAB-2).
  std::optional<int> q850_cause{};  ///< 1 to 127. Sent in Reason, if the profile allows that header.
  std::vector<HeaderField> headers{};
};

struct HangUpOptions {
  std::optional<int> q850_cause{};  ///< 1 to 127. Sent in Reason, if the profile allows that header.
};

enum class CallState : std::uint8_t {
  Calling,   ///< We have dialled, and nothing has come back.
  Incoming,  ///< The call is on offer. The bell must not ring yet.
  Early,  ///< Outgoing: the network reports progress. Incoming: the caller hears ringing, so ring the bell.
  Active,
  Held,  ///< By us. CallStatus::held_by_peer tells of the other side.
  Ended,
};

/// What the user should hear of a call. The application plays the tones; the agent routes the RTP.
enum class Hearing : std::uint8_t { Silence, RingingTone, Remote, BusyTone, CongestionTone };

/// Why a call ended. More causes may be added.
enum class EndCause : std::uint8_t {
  LocalHangUp,        ///< The application hung up.
  RemoteHangUp,       ///< BYE.
  Cancelled,          ///< The caller gave up.
  AnsweredElsewhere,  ///< Another device took the call: it is not a missed one.
  Declined,           ///< We rejected or forwarded it.
  Busy,
  Rejected,  ///< Any other failure response.
  NoAnswer,  ///< CallRules::ring_timeout or dial_timeout.
  Timeout,   ///< The network did not answer a request, or acknowledge a response.
  Unreachable,
  NotRegistered,
  IncompatibleMedia,
  PreconditionFailure,
  SessionExpired,
  MediaTimeout,  ///< CallRules::hang_up_without_rtp.
  Shutdown,
  Failure,      ///< Anything else: see CallEnd::detail.
  Transferred,  ///< By UserAgent::transfer.
};

/// The names in lower case with underscores, such as `remote_hang_up`.
std::string_view to_string(CallState state);
std::string_view to_string(Hearing hearing);
std::string_view to_string(EndCause cause);
std::string_view to_string(Presentation presentation);

struct CallEnd {
  EndCause cause = EndCause::Failure;
  std::string detail{};             ///< The cause in words, for a person. It may hold the network's text.
  std::optional<int> status{};      ///< Of the failure response, received or sent.
  std::optional<int> q850_cause{};  ///< From Reason.
  /// What a user who is still off hook hears (SVC-12). A Q.850 cause wins over the status.
  Hearing tone = Hearing::CongestionTone;
  std::optional<Duration> retry_after{};  ///< Do not redial automatically before this has passed (CALL-10).
  std::string redirect_to{};              ///< The first Contact of a 3xx that was not followed.
  std::optional<rtp::Statistics> statistics{};  ///< Of the audio of an answered call.
};

/// The negotiated video of a call.
struct NegotiatedVideo {
  std::string codec{};       ///< As in SDP, such as `H264`.
  std::string parameters{};  ///< The peer's format parameters, which our encoder must keep to.
  friend bool operator==(const NegotiatedVideo&, const NegotiatedVideo&) = default;
};

/// A call as it is now. As an event, it comes whenever `state`, `alerting`, `held_by_peer`, `codec`, `video`,
/// `remote` or `emergency` has changed. After the event with CallState::Ended the id is stale.
struct CallStatus {
  CallId call{};
  LineId line{};
  CallState state = CallState::Calling;
  bool outgoing = false;
  bool emergency = false;
  bool alerting = false;  ///< A 180 has been received or sent, and the call is not yet answered.
  bool held_by_peer = false;
  bool secure = false;  ///< The audio is SRTP.
  std::optional<rtp::Codec> codec{};
  std::optional<NegotiatedVideo> video{};
  Identity remote{};             ///< The caller; or for an outgoing call, once answered, the connected party.
  std::optional<CallEnd> end{};  ///< With CallState::Ended.
};

struct IncomingCall {
  CallId call{};
  LineId line{};
  Identity caller{};
  std::string called{};                     ///< The number that was reached, in global form if possible.
  std::optional<Identity> diverted_from{};  ///< From History-Info: the party that last forwarded the call.
  /// Those of the caller's codecs that the agent has, in the caller's order; CLEARMODE only with
  /// Features::isdn. A fallback codec is listed only if the caller has no A-law. Empty if the INVITE has no
  /// offer.
  std::vector<rtp::Codec> codecs{};
  bool video = false;                  ///< The caller offers video.
  std::vector<HeaderField> headers{};  ///< All of the INVITE's that the profile lets in, unknown ones too.
  std::vector<Body> bodies{};
  /// Nothing may alert the user until ring() has made the call CallState::Early (CALL-7).
  bool awaits_preconditions = false;
  /// The network marks it as waiting, or the line has no room for one more active call (SVC-2). It may alert
  /// only a user who is in a call.
  bool waiting = false;

  /// The value of the first header of that name, whatever its case.
  std::optional<std::string_view> header(std::string_view name) const;
};

/// What the user should hear has changed (CALL-6, SVC-12). A call starts in silence. The tone after its end
/// comes just before CallState::Ended.
struct HearingEvent {
  CallId call{};
  Hearing hearing = Hearing::Silence;
};

/// A key was pressed at the far end: as a telephone event, in band, or by INFO.
struct DigitEvent {
  CallId call{};
  char key = 0;
  bool by_info = false;  ///< It came in an INFO request, so the media engine has played no tone for it.
};

/// The peer has accepted the offer that takes a call off our hold. A refusal gives MediaChange::OfferFailed.
struct ResumedEvent {
  CallId call{};
};

/// About every five seconds.
struct StatisticsEvent {
  CallId call{};
  rtp::StreamKind stream = rtp::StreamKind::Audio;
  rtp::Statistics statistics{};
};

/// More kinds may be added.
enum class MediaChange : std::uint8_t {
  RtpStopped,  ///< An answered call that should receive audio has had none for CallRules::rtp_stopped_after.
  RtpResumed,
  VoiceBandDataOn,  ///< A fax or modem was heard.
  VoiceBandDataOff,
  /// The peer refused a hold, a resume or other media. A refused hold leaves the call held and silent on our
  /// side; after a refused resume it is held again.
  OfferFailed,
  TelephoneEvent,  ///< One of CallRules::further_events has arrived.
};

struct MediaEvent {
  CallId call{};
  MediaChange change = MediaChange::RtpStopped;
  std::uint8_t code = 0;  ///< With MediaChange::TelephoneEvent.
};

/// A message of a call has brought a body other than SDP, such as advice of charge. One in the answer to our
/// BYE comes after CallState::Ended.
struct BodyEvent {
  CallId call{};
  std::string method{};  ///< Of the request, or of the request that was answered.
  int status = 0;        ///< Zero for a request.
  Body body{};
};

/// A MESSAGE outside any call. It has been answered with 200.
struct MessageEvent {
  LineId line{};
  Identity sender{};
  std::vector<Body> bodies{};
};

/// The tone for a failure, by 1TR114 Annex E (SVC-12).
Hearing failure_tone(std::optional<int> status, std::optional<int> q850_cause);

/// `keys` are a whole emergency number, also after a prefix for withholding or showing our number (CALL-11).
/// A port dials it at once.
bool is_emergency_number(const CallRules& rules, std::string_view keys);

}  // namespace gm::tr114
