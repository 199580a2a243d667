/// @file
/// The options and events of INVITE sessions. session.hpp has the calls.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "gm/sip/transaction.hpp"

namespace gm::sip {

/// A call: one INVITE with its retries, and all the dialogs that come of it.
using SessionId = Id<struct SessionTag>;
using DialogId = Id<struct DialogTag>;
/// A request of Sessions::send, or a REFER of either role.
using RequestId = Id<struct RequestTag>;

/// A body part other than the session description.
struct Attachment {
  std::string type{};
  std::string data{};
  std::string disposition = {};
  std::string id = {};
};

/// What the user adds to a message. Several bodies make a multipart/mixed, the session description first.
struct Extras {
  /// Contact, Allow, Supported and Accept in here replace those of the SessionConfig.
  Builder headers{};
  std::vector<Attachment> parts{};
};

/// A message that a session is about to send.
struct OutgoingMessage {
  SessionId session{};
  DialogId dialog{};  ///< None for our initial INVITE and its CANCEL.
  std::uint64_t context = 0;
  Method method = Method::Unknown;  ///< For a response, that of its request.
  int status = 0;                   ///< 0 for a request.
  bool initial = false;             ///< The initial INVITE, or a response to it.
};

/// The session timer (RFC 4028). A timer that the peer or a proxy asks for is always followed.
struct SessionTimerOptions {
  Seconds interval{1800};  ///< What we ask for. Zero asks for none.
  Seconds minimum{90};     ///< A shorter interval gets 422. Min-SE is sent if this is above 90 s.
  /// Who should refresh, in the terms of the initial INVITE. Without it a caller leaves the choice to the
  /// callee, and a callee chooses the caller.
  std::optional<Refresher> refresher{};
  bool unilateral = false;  ///< Refresh even if nobody else on the path knows session timers.
  bool use_update = true;   ///< Refresh by UPDATE if the peer allows that, else by re-INVITE.
};

/// Lets a session outlive its flow. It is on if `next_flow` is set.
///
/// A request in a dialog whose flow breaks is then repeated, as a new request with the present Contact, and
/// ACKs and responses move to the next flow too. BYE, CANCEL and our final response to the initial INVITE are
/// pursued until they are answered or `limit` has passed, also after Kind::Ended and release(). An initial
/// INVITE that fails without a final response is cancelled in the same way, as the peer may have it.
/// One that is ended before any response is not retransmitted any more. Kind::Ended waits for none of this
/// for longer than 64 times T1.
struct FlowRecovery {
  /// The flow that takes the place of `broken`, which has failed, lost its address or stayed silent. It is
  /// asked before each new attempt, also for a session that has ended, and it may call Stack::open_flow. With
  /// an empty handle, `broken` is tried again.
  std::function<Flow(std::uint64_t context, const Flow& broken)> next_flow{};
  /// Whether the call goes on although the peer's signalling is not heard, as when its media still arrives.
  /// It is asked when a request in a dialog has had no response for 64 times T1 (else EndCause::DialogLost),
  /// when our 2xx has had no ACK for as long (else EndCause::NoAck), and when the connection of our initial
  /// INVITE breaks after a provisional response (else Kind::Rejected). Without it the answer is no.
  std::function<bool(std::uint64_t context)> survives_silence{};
  /// For how long one message is pursued. An attempt at the very end still gets its 64 times T1.
  Duration limit = std::chrono::minutes(5);
  /// Like `next_flow`, for a flow that must lead to the same proxy as `broken`. It is asked until the session
  /// is confirmed, as only the proxy that has the initial INVITE can take its CANCEL or our responses. It is
  /// also asked after another proxy has refused our BYE. Without it, `next_flow` is asked.
  std::function<Flow(std::uint64_t context, const Flow& broken)> next_flow_to_same_hop{};
};

/// What many sessions share, such as those of one account. Its functions must not call the Sessions.
struct SessionConfig {
  std::string contact{};  ///< The whole value, `<sip:...>`. Empty means the flow's local_uri(contact_user).
  std::string contact_user{};  ///< Plain text.
  std::string allow = "INVITE,ACK,CANCEL,BYE,PRACK,UPDATE,OPTIONS,INFO";
  std::string supported = "100rel,timer,199";
  std::string accept = "application/sdp";  ///< In an initial INVITE and in answers to OPTIONS.
  std::shared_ptr<Authenticator> authenticator{};
  SessionTimerOptions timer{};
  /// Our re-INVITE is cancelled if it has no final response after this long.
  Duration reinvite_timeout = std::chrono::seconds(60);

  /// Adds to every message, also to those that are sent unasked: PRACK, ACK, 199, refreshes, the 200 to BYE.
  std::function<void(const OutgoingMessage& message, Extras& extras)> prepare{};
  /// An answer that refuses every stream of `offer`, for the ACK of a 2xx that we do not want (RFC 3261
  /// 13.2.2.4). Without this, such an ACK has no body.
  std::function<std::string(std::string_view offer)> refuse_offer{};
  /// The flow for a request within a dialog, from Dialog::next_hop. Without this, or if it returns an empty
  /// handle, the session's flow is used, as with an outbound proxy.
  std::function<Flow(std::string_view next_hop)> select_flow{};
  FlowRecovery recovery{};
  /// A later response to our INVITE whose description differs from the dialog's answer so far gives another
  /// Kind::AnswerPreviewed or, once the exchange is complete, another Kind::AnswerReceived. A newer exchange
  /// that has completed ends this. RFC 3261 13.2.1 forbids such a change, but some peers move their media so.
  bool follow_changed_answers = false;
};

struct SessionOptions {
  std::shared_ptr<const SessionConfig> config{};  ///< None means the defaults.
  std::uint64_t context = 0;                      ///< The user's own value; it comes back in each event.
  bool exempt_from_limit = false;                 ///< Limits::calls does not hold: an emergency call.
};

struct InviteOptions {
  std::string target{};              ///< The Request-URI.
  std::string to{};                  ///< The URI in To. Empty means `target`.
  std::string from{};                ///< The URI in From.
  std::string display_name{};        ///< In From; plain text.
  std::string call_id{};             ///< Empty means a random one, which names no address.
  std::vector<std::string> route{};  ///< Route values, byte for byte.
  std::string offer{};  ///< The session description. With none, each dialog's peer makes the offer.
  Extras extras{};
  /// Sent as Expires. The INVITE is then cancelled, and the session ends with EndCause::Expired.
  std::optional<Seconds> expires{};
};

/// A provisional response to an INVITE.
struct Provisional {
  int status = 180;
  /// Our answer, or our offer if the INVITE had none. It is left out where RFC 6337 3.1 does not want it:
  /// after it has been sent reliably, and as an offer in an unreliable response.
  std::string description{};
  /// Send it reliably if the peer can take that. If the peer requires it, it is reliable anyway.
  bool reliable = false;
  Extras extras{};
};

/// A re-INVITE or an UPDATE. Either also refreshes the session timer and the target.
struct ChangeOptions {
  Method method = Method::Invite;
  bool with_offer = true;  ///< A re-INVITE without one draws the peer's offer.
  Extras extras{};
};

enum class SessionState : std::uint8_t {
  Calling,    ///< Our INVITE has no final response.
  Rejected,   ///< It failed. The session waits for retry(), end() or release().
  Invited,    ///< The peer's INVITE has no final response.
  Accepted,   ///< Our 2xx has no ACK.
  Confirmed,  ///< One dialog is left, and it is confirmed.
  Ending,     ///< Our CANCEL or BYE is under way.
  Ended,      ///< Or there never was such a session.
};

enum class OfferReason : std::uint8_t {
  Change,         ///< The turn of our change() has come, or it is tried again after glare.
  Refresh,        ///< The session timer is refreshed by re-INVITE: offer the last description unchanged.
  Solicited,      ///< The peer's re-INVITE has no offer: offer all that we can do (RFC 3261 14.2).
  Resynchronize,  ///< The two ends may differ on what was agreed (RFC 6141 3.4).
};

enum class EndCause : std::uint8_t {
  Local,           ///< end(), reject() or end_dialog().
  Bye,             ///< The peer's BYE.
  Cancelled,       ///< The peer's CANCEL.
  Rejected,        ///< For an early dialog: a 199, or a failure response to the INVITE.
  OtherDialog,     ///< For an early dialog: another was answered.
  Expired,         ///< The INVITE's Expires has passed.
  NoAck,           ///< Our 2xx was never acknowledged.
  NoPrack,         ///< Our reliable provisional response was never acknowledged.
  NoDescription,   ///< The first offer or answer was missing from the last place that it could be in.
  DialogLost,      ///< A request within the dialog got 481 or 408, or no response.
  SessionExpired,  ///< The session timer was not refreshed.
  SendFailed,      ///< A message that the session cannot do without could not be sent.
};

/// One message can give several events. They come in the order of Kind, and each has the message.
/// Pointers and views are valid during the call only.
struct SessionEvent {
  enum class Kind : std::uint8_t {
    /// Every request and response of the session, once, whatever becomes of it. Not the INVITE given to
    /// admit(), a challenge that is answered, or what comes after Ended.
    MessageReceived,
    DialogCreated,  ///< As caller: a response with a new To tag.
    DialogEnded,    ///< An early dialog ended for `cause`, and the session goes on.

    /// The first `description` in an unreliable 1xx. Act on it as on the answer, which is still to come.
    AnswerPreviewed,
    /// `description` completes the exchange: commit. It is the preview if the 2xx has none. Descriptions in
    /// later responses to that INVITE are ignored, unless SessionConfig::follow_changed_answers is set.
    AnswerReceived,
    OfferReceived,  ///< Call answer() or refuse() for `description`, now or soon.
    OfferFailed,    ///< The open offer, ours or the peer's, is void: roll back.

    /// As caller: a new 101 to 198 to the initial INVITE. One without a To tag belongs to the dialog whose
    /// tag
    /// is null, and makes that dialog only if it is reliable or has a description.
    Progress,
    Confirmed,     ///< The 2xx as caller, its ACK as callee. `dialog` is now the only one.
    Rejected,      ///< Our initial INVITE failed with `status`. Call retry(), end() or release().
    ChangeFailed,  ///< A change() is given up after `status`. The session is as it was.
    /// Any request but INVITE, ACK, CANCEL, BYE, PRACK, UPDATE and those of a REFER's subscription. Answer on
    /// `transaction`, or move it away to answer later. Otherwise OPTIONS and an empty INFO get 200, and the
    /// rest the refusal that fits.
    RequestReceived,
    RequestCompleted,  ///< `request`, from send(), got the final `status`.
    ReferProgress,     ///< A NOTIFY for our REFER `request` reports the provisional `status`.
    /// Our REFER `request` is over, with the final `status` of the referred request, or that of the REFER if
    /// it failed, or 408 if the subscription ended with no result. It may follow Ended.
    ReferCompleted,

    /// Call offer(), now or soon; `reason` says why. If that fails with Errc::InvalidState, the peer's offer
    /// came first: roll back, and this event comes again.
    OfferNeeded,
    Ended,  ///< For `cause`. The ids are stale, and whatever is still due is sent in silence.
  };

  Kind kind = Kind::MessageReceived;
  SessionId session{};
  DialogId dialog{};
  std::uint64_t context = 0;
  const MessageView* message = nullptr;  ///< Null if a timer, a failure or a call of the user's is the cause.
  std::string_view description{};
  /// The status of the response. With none, 408 stands for a timeout and 503 for any other `error`.
  int status = 0;
  const Error* error = nullptr;
  OfferReason reason = OfferReason::Change;
  EndCause cause = EndCause::Local;
  RequestId request{};
  ServerTransaction* transaction = nullptr;
};

/// `session expired`
std::string_view to_string(EndCause cause);

}  // namespace gm::sip
