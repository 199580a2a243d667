// What a session remembers. Whatever only a transaction needs hangs on a pointer and goes with it, so a held
// call is one Session and one Leg. Each struct owns the handles and timers whose callbacks point at it.
#pragma once

#include <algorithm>
#include <map>
#include <memory>
#include <vector>

#include "gm/sip/session.hpp"
#include "session/offer_state.hpp"

namespace gm::sip::sessions {

using Kind = SessionEvent::Kind;
using Table = detail::SessionTable;
struct Session;
struct Leg;

/// What started a transition: a message, the lack of a response, or with neither a timer or the user.
struct Trigger {
  Trigger() = default;
  explicit Trigger(const MessageView& received) : message(&received), status(received.status()) {}
  // RFC 3261 8.1.3.1
  explicit Trigger(const Error& failure)
      : error(&failure), status(failure.code == Errc::Timeout ? 408 : 503) {}

  bool succeeded() const { return status / 100 == 2; }
  /// RFC 3261 12.2.1.2
  bool loses_dialog() const { return status == 408 || status == 481; }
  /// The request was overtaken by a later one (RFC 3261 12.2.2), or its connection broke.
  bool worth_repeating() const { return status == 500 || (error != nullptr && status == 503); }

  const MessageView* message = nullptr;
  const Error* error = nullptr;
  int status = 0;
};

/// One INVITE of ours. It outlives its 2xx to acknowledge repeats and other forks.
struct InviteClient {
  struct Ack {
    std::string remote_tag;
    Flow flow;
    SentMessage message;  ///< Empty while it waits for the user's answer.
  };

  InviteClient(Session& owner, EventLoop& loop) : session(owner), limit(loop) {}

  Session& session;
  Leg* leg = nullptr;  ///< Of a re-INVITE, until its final response.
  bool initial = false;
  bool has_offer = false;
  ClientTransaction transaction;
  Timer limit;  ///< Until it is cancelled.
  std::vector<Ack> acks;
};

/// One dialog's part in an INVITE of ours, until the failure response or our ACK.
struct SentInvite {
  InviteClient* client = nullptr;
  std::uint32_t cseq = 0;
  std::optional<std::uint32_t> rseq;  ///< The last that came in order.
  bool prack_due = false;
  bool executed = false;    ///< An exchange was completed within it (RFC 6141 3.3).
  std::string description;  ///< The preview of the answer, or the offer that the user has yet to answer.
};

/// One dialog's part in the peer's INVITE, until our failure response or the ACK.
struct ReceivedInvite {
  struct Acceptance {
    std::string description;
    Extras extras;
  };

  explicit ReceivedInvite(EventLoop& loop) : retransmission(loop) {}

  std::shared_ptr<ServerTransaction> transaction;  ///< Shared by the early dialogs.
  std::uint32_t cseq = 0;
  std::uint32_t rseq = 0;  ///< The last that we used.
  bool initial = false;
  bool announced = false;  ///< The peer has been sent this dialog's tag.
  bool executed = false;   ///< An exchange was completed within it (RFC 6141 3.3).
  bool accepted = false;   ///< The 2xx is out.
  bool ended = false;      ///< A reliable 199 is out.
  bool description_unacknowledged = false;
  SentMessage unacknowledged;  ///< A reliable 1xx, or the 2xx.
  Timer retransmission;
  Duration interval{};
  TimePoint give_up;
  std::vector<Provisional> waiting;
  std::unique_ptr<Acceptance> acceptance;  ///< A 2xx that waits for a PRACK.
  std::unique_ptr<Extras> bye;             ///< For a BYE that waits for the ACK.
};

using Completion = std::function<void(Leg& leg, const Trigger& outcome)>;

/// A request of ours within a dialog, other than INVITE.
struct SentRequest {
  Leg& leg;
  Method method;
  Completion done;
  ClientTransaction transaction;
};

/// A re-INVITE or UPDATE that we want to send.
struct Change {
  enum class Stage : std::uint8_t { Waiting, OfferAsked, Sent };

  ChangeOptions options;
  OfferReason reason = OfferReason::Change;
  Stage stage = Stage::Waiting;
  int attempts = 0;
  bool cancelled = false;
  bool refreshes_timer = false;  ///< It was sent in a confirmed dialog.
};

struct Changes {
  explicit Changes(EventLoop& loop) : back_off(loop) {}

  std::vector<Change> list;
  Timer back_off;
};

/// RFC 4028.
struct SessionTimer {
  explicit SessionTimer(EventLoop& loop) : timer(loop) {}

  Seconds interval{0};  ///< Zero while there is none.
  Seconds minimum{0};   ///< The largest Min-SE seen in the dialog.
  bool we_refresh = false;
  Timer timer;
};

/// The subscription of one REFER.
struct Referral {
  Referral(Leg& owner, EventLoop& loop) : leg(owner), expiry(loop) {}

  Leg& leg;
  RequestId id;
  std::uint32_t cseq = 0;  ///< The REFER's, and so the `id` of the Event.
  bool notifier = false;
  bool under_way = false;  ///< Our REFER, or our last NOTIFY, has no final response.
  bool notified = false;   ///< Subscriber: a NOTIFY has come.
  bool stale = false;      ///< Notifier: a NOTIFY is due.
  bool expired = false;    ///< Notifier: the next NOTIFY is the last.
  int repeats = 0;
  int status = 100;
  TimePoint expires;
  Timer expiry;
};

/// One dialog of a session.
struct Leg {
  enum class Stage : std::uint8_t { Early, Confirmed, ByeAwaitsAck, ByeSent, Terminated };
  struct Reliable {
    std::uint32_t rseq = 0;
    std::uint32_t cseq = 0;
  };

  Leg(Session& owner, Dialog state, EventLoop& loop)
      : session(owner), dialog(std::move(state)), timer(loop) {}

  bool live() const { return stage == Stage::Early || stage == Stage::Confirmed; }
  bool closing() const { return stage == Stage::ByeAwaitsAck || stage == Stage::ByeSent; }

  Session& session;
  DialogId id;  ///< None for a dialog that the user never hears of.
  Dialog dialog;
  Stage stage = Stage::Early;
  Offer offer = Offer::None;
  bool peer_allows_update = false;
  bool remembered = false;  ///< An ended early dialog of ours, kept so that a late 18x does not revive it.
  bool hung_up = false;     ///< A BYE has passed.
  Reliable awaited_prack;   ///< It outlasts the INVITE (RFC 3262 3).
  SessionTimer timer;
  ServerTransaction offer_request;  ///< The UPDATE or PRACK that waits for the user's answer.
  std::unique_ptr<SentInvite> sent_invite;
  std::unique_ptr<ReceivedInvite> received_invite;
  std::unique_ptr<Changes> changes;
  std::vector<std::unique_ptr<SentRequest>> requests;
  std::vector<std::unique_ptr<Referral>> referrals;
};

/// Our initial INVITE across its retries, until a 2xx or the end.
struct Calling {
  InviteOptions invite;
  std::string tag;
  Seconds min_se{0};
  int too_brief = 0;               ///< The 422s so far.
  InviteClient* client = nullptr;  ///< Null between two attempts.
};

/// The peer's initial INVITE, until our final response.
struct Invitation {
  explicit Invitation(EventLoop& loop) : expiry(loop), reminder(loop) {}

  std::shared_ptr<ServerTransaction> transaction;
  Timer expiry;
  Timer reminder;
  DialogId last_dialog;
  Provisional last_response;
};

using CallIdIndex = std::multimap<std::size_t, Session*>;

struct Session {
  explicit Session(Table& owner) : table(owner) {}

  bool open() const { return state != SessionState::Ending && state != SessionState::Ended; }
  /// The ids of dialogs and requests hold that of their session, so that they need no index.
  std::uint64_t next_id() { return id.value << 32U | ++last_id; }

  Table& table;
  SessionId id;
  std::shared_ptr<const SessionConfig> config;
  std::uint64_t context = 0;
  Flow flow;
  CallIdIndex::iterator index_entry;
  std::uint32_t last_id = 0;
  std::uint32_t highest_cseq = 0;  ///< Of our requests in any dialog.
  SessionState state = SessionState::Ended;
  bool caller = false;
  bool released = false;
  std::unique_ptr<Calling> calling;
  std::unique_ptr<Invitation> invitation;
  std::vector<std::unique_ptr<InviteClient>> invites;
  std::vector<std::unique_ptr<Leg>> legs;
};

/// Takes `item` out of `list`, which gives its memory back when it is empty.
template <class T>
std::unique_ptr<T> take_out(std::vector<std::unique_ptr<T>>& list, const T& item) {
  const auto place = std::ranges::find_if(list, [&](const auto& p) { return p.get() == &item; });
  std::unique_ptr<T> taken = std::move(*place);
  list.erase(place);
  if (list.empty()) std::vector<std::unique_ptr<T>>().swap(list);
  return taken;
}

}  // namespace gm::sip::sessions
