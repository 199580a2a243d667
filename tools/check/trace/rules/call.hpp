/// @file
/// What the checker remembers of one Call-ID, and what the rules share.
#pragma once

#include <memory>

#include "gm/sdp/types.hpp"
#include "gm/tr114/gate.hpp"
#include "ladder.hpp"
#include "trace/input/input.hpp"

namespace gm::check {

struct Finding {
  std::uint64_t frame = 0;
  std::optional<Duration> time;
  std::string device;
  tr114::Violation violation;
};

/// A SIP message, from the point of view of one device.
struct Event {
  const Item& item;
  const sip::MessageView& message;
  bool sent = false;          ///< Whether the device sent the message, or received it.
  const std::string& device;  ///< In a log without addresses, this or `network` may be empty.
  const std::string& network;

  bool is_request_out() const { return sent && message.is_request(); }
  bool is_response_in() const { return !sent && message.is_response(); }
  /// Whether the device is the client of the message's transaction.
  bool is_client() const { return sent == message.is_request(); }
  std::string_view own_tag() const { return is_client() ? message.from().tag : message.to().tag; }
  std::string_view peer_tag() const { return is_client() ? message.to().tag : message.from().tag; }
};

/// A message that the device owes. It becomes a finding only if the trace goes on for long enough.
struct Debt {
  enum class Kind : std::uint8_t { Prack, Ack, Bye, Refresh, Register, HangUpAgain };

  Kind kind;
  std::string own_tag, peer_tag;
  std::uint32_t number = 0;      ///< The RSeq or the CSeq that is to be acknowledged.
  std::optional<Duration> late;  ///< If the need passes after this, the device was too late.
  std::optional<Duration> due;
  Finding finding;
  std::shared_ptr<const bool> paid;  ///< It turns true if a rule that spans calls has seen the message.
};

struct DialogState {
  std::string own_tag, peer_tag;
  bool confirmed = false;
  bool ended = false;
  bool holding = false;           ///< In its latest SDP the device did not receive.
  bool mirrors_inactive = false;  ///< The device's latest SDP is inactive only because the peer's offer was.
  std::optional<sdp::Direction> peer_direction;  ///< The direction in the peer's latest SDP, if any.
  std::optional<bool> forward_authorised;  ///< What the latest P-Early-Media says of the caller's voice.
  std::uint32_t rseq = 0;
};

/// An RTP port that a device has named in its SDP.
struct MediaStream {
  Endpoint local;
  std::string device;
  bool is_callers = false;
  bool is_secure = false;
  std::optional<Duration> last_packet;
  /// These count the packets in a row that have a fault, as a few may be in flight when something changes.
  unsigned early_voice_packets = 0, short_packets = 0, long_packets = 0, wideband_packets = 0;
  unsigned reported = 0;  ///< A bit for each kind of finding: one is enough for a stream.
};

/// The device's initial INVITE.
struct Outgoing {
  std::string tag;
  std::uint32_t cseq = 0;
  bool pending = true;
  std::optional<std::string> answered_by;
  std::optional<Duration> not_before;        ///< The end of the Retry-After of a 503.
  std::optional<sip::Seconds> min_interval;  ///< The Min-SE of a 422.
};

/// An initial INVITE to the device.
struct Incoming {
  std::uint32_t cseq = 0;
  bool supports_100rel = false, requires_100rel = false;
  bool uses_preconditions = false, preconditions_unmet = false;
  bool has_timer = false;
  bool has_discarded_body =
      false;                     ///< An unknown body is to be discarded, and is no reason to refuse the call.
  bool has_no_stream = false;    ///< The offer has no media line that is in use.
  bool has_only_mu_law = false;  ///< The offer has plain RTP with µ-law, and no codec of the profile.
};

/// What the peer's latest SDP says of its audio.
struct PeerAudio {
  bool has_address = true;
  bool has_a_law = false;
  bool demands_short_packets = false;  ///< Its `maxptime` is below 20 ms.
  sdp::EventSet events;
  bool is_unanswered_offer = false;
};

struct LadderEntry {
  std::uint64_t frame = 0;
  ladder::Step step;
  std::string text;  ///< The redacted message, if a report shows it.
  std::vector<tr114::Violation> violations;
};

struct Call {
  std::string id;
  std::string title;  ///< Such as `INVITE from "Name" <uri> to <uri>`.
  sip::Method method = sip::Method::Unknown;
  std::vector<LadderEntry> ladder;
  std::size_t bytes = 0;
  bool is_continued = false;  ///< An earlier part of its ladder has been reported.
  bool has_findings = false;
  std::optional<Duration> last_time;

  std::optional<Outgoing> outgoing;
  std::optional<Incoming> incoming;
  bool preconditions_demanded = false;
  bool ended = false;
  /// Since then the call is answered, and the device has an address to send to.
  std::optional<Duration> media_expected_since;
  bool is_tagless = false;  ///< It was answered, and the peer gave no tag (RFC 3261 12.1).
  bool device_has_a_law = false;
  PeerAudio peer_audio;
  std::vector<DialogState> dialogs;
  std::vector<Debt> debts;
  std::vector<MediaStream> streams;

  /// Whether the message is a request outside any dialog.
  bool is_initial(const Event& event) const {
    return event.message.is_request() && event.message.to().tag.empty() && !(event.sent && is_tagless);
  }
};

/// What the rules ask of the checker.
class Judge {
 public:
  virtual ~Judge() = default;

  virtual const tr114::Gate& gate() const = 0;
  /// The call with that Call-ID. Making room for it may forget the call that has been quiet longest.
  virtual Call& call_of(const std::string& id) = 0;
  virtual void report(Call& call, Finding finding) = 0;
  virtual void owe(Call& call, Debt debt) = 0;

  const tr114::Profile& profile() const { return gate().profile(); }
  Finding finding(const Item& item, const std::string& device, std::string_view rule,
                  std::string explanation) const {
    return {item.frame, item.time, device, gate().violation(rule, std::move(explanation))};
  }
  void report(Call& call, const Event& event, std::string_view rule, std::string explanation) {
    report(call, finding(event.item, event.device, rule, std::move(explanation)));
  }
};

/// The duration in seconds, rounded down, for explanations.
inline long long whole_seconds(Duration duration) {
  return std::chrono::duration_cast<std::chrono::seconds>(duration).count();
}

/// The device's address and port as the proxy saw them, by a response's Via. It is empty if that does not
/// say.
inline std::string public_address(const sip::Via& via) {
  if (!via.rport) return {};
  return std::string((via.received.empty() ? via.host : via.received).substr(0, 64)) + " " +
         std::to_string(via.rport->value);
}

/// Whether this is an INVITE to an emergency number.
inline bool is_emergency_call(const tr114::Profile& profile, const sip::MessageView& request) {
  return request.is_request() && request.method() == sip::Method::Invite &&
         tr114::is_emergency_number(profile.calls, sip::unescape(request.request_uri().user));
}

/// The expiry that a REGISTER asks for its first Contact.
inline std::optional<sip::Seconds> asked_expiry(const sip::MessageView& request) {
  const auto contact = request.get<sip::HeaderId::Contact>();
  const auto header = request.get<sip::HeaderId::Expires>();
  if (contact && contact->expires) return contact->expires;
  return header ? std::optional(*header) : std::nullopt;
}

/// Follows the dialogs of a call, and checks the rules on their messages.
void follow_call(Judge& judge, Call& call, const Event& event);
/// Checks the rules on a session description. `dialog` is null before there is one.
void follow_sdp(Judge& judge, Call& call, DialogState* dialog, const Event& event);
/// Checks a datagram from the stream's RTP port, or from the RTCP port after it.
void check_media(Judge& judge, Call& call, MediaStream& stream, const Item& item);
/// Reports a stream that has sent nothing for too long before `item` (NET-6).
void check_media_gap(Judge& judge, Call& call, MediaStream& stream, const Item& item);

}  // namespace gm::check
