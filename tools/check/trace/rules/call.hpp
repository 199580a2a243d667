/// @file
/// What the checker remembers of one Call-ID, and what the rules share.
#pragma once

#include <memory>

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
  bool sent = false;          ///< By the device; else to it.
  const std::string& device;  ///< Either may be empty in a log without addresses.
  const std::string& network;

  bool is_request_out() const { return sent && message.is_request(); }
  bool is_response_in() const { return !sent && message.is_response(); }
  /// Whether the device is the client of the message's transaction.
  bool is_client() const { return sent == message.is_request(); }
  std::string_view own_tag() const { return is_client() ? message.from().tag : message.to().tag; }
  std::string_view peer_tag() const { return is_client() ? message.to().tag : message.from().tag; }
};

/// Something that the device owes. It becomes a finding only if the trace goes on for long enough.
struct Debt {
  enum class Kind : std::uint8_t { Prack, Ack, Bye, Refresh, Register };

  Kind kind;
  std::string own_tag, peer_tag;
  std::uint32_t number = 0;      ///< RSeq or CSeq.
  std::optional<Duration> late;  ///< If the need passes after this, the device was too late.
  std::optional<Duration> due;
  Finding finding;
  std::shared_ptr<const bool> paid;  ///< For one that is paid under another Call-ID.
};

struct DialogState {
  std::string own_tag, peer_tag;
  bool confirmed = false;
  bool ended = false;
  bool holding = false;  ///< In its latest SDP the device did not receive.
  // As the caller:
  bool has_answer = false;
  bool forward_authorised = false;
  std::uint32_t rseq = 0;
};

/// An RTP port that a device has named in its SDP.
struct MediaStream {
  Endpoint local;
  std::string device;
  bool is_callers = false;
  bool is_secure = false;
  std::optional<Duration> last_packet;
  unsigned early_voice_packets = 0;
  unsigned reported = 0;  ///< A bit for each kind of finding: one is enough for a stream.
};

/// The device's initial INVITE.
struct Outgoing {
  std::string tag;
  std::uint32_t cseq = 0;
  bool pending = true;
  std::optional<std::string> answered_by;
  std::optional<Duration> not_before;        ///< After a 503.
  std::optional<sip::Seconds> min_interval;  ///< After a 422.
};

/// An initial INVITE to the device.
struct Incoming {
  std::uint32_t cseq = 0;
  bool supports_100rel = false, requires_100rel = false;
  bool uses_preconditions = false, preconditions_unmet = false;
  bool has_timer = false;
};

struct LadderEntry {
  std::uint64_t frame = 0;
  ladder::Step step;
  std::string text;  ///< Redacted. Kept only for a report that shows it.
  std::vector<tr114::Violation> violations;
};

struct Call {
  std::string id;
  std::string title;  ///< `INVITE from "Name" <uri> to <uri>`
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
  std::optional<Duration> media_expected_since;  ///< Answered, with somewhere to send to.
  bool peer_has_address = true;
  std::vector<DialogState> dialogs;
  std::vector<Debt> debts;
  std::vector<MediaStream> streams;
};

/// What the rules ask of the checker.
class Judge {
 public:
  virtual ~Judge() = default;

  virtual const tr114::Gate& gate() const = 0;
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

/// Rounded down, for explanations.
inline long long whole_seconds(Duration duration) {
  return std::chrono::duration_cast<std::chrono::seconds>(duration).count();
}

/// For the first Contact of a REGISTER.
inline std::optional<sip::Seconds> asked_expiry(const sip::MessageView& request) {
  const auto contact = request.get<sip::HeaderId::Contact>();
  const auto header = request.get<sip::HeaderId::Expires>();
  if (contact && contact->expires) return contact->expires;
  return header ? std::optional(*header) : std::nullopt;
}

/// CALL-3 to CALL-5, CALL-7, CALL-10 and SVC-3, and the state on which the rules for media rest.
void follow_call(Judge& judge, Call& call, const Event& event);
/// The rules on a description; `dialog` is null before there is one.
void follow_sdp(Judge& judge, Call& call, DialogState* dialog, const Event& event);
/// NET-3, NET-4, NET-6, NET-7 and CALL-6 for a datagram from the stream's port, or from the one after it.
void check_media(Judge& judge, Call& call, MediaStream& stream, const Item& item);
/// NET-6: the stream has sent nothing for too long before `item`.
void check_media_gap(Judge& judge, Call& call, MediaStream& stream, const Item& item);

}  // namespace gm::check
