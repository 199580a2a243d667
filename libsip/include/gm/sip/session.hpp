/// @file
/// INVITE sessions in both roles: RFC 3261 13 to 15, reliable provisional responses (RFC 3262), UPDATE (RFC
/// 3311), session timers (RFC 4028), 199 (RFC 6228), REFER (RFC 3515) and Replaces (RFC 3891).
///
/// A session is a set of dialogs, each with its own offer/answer state (RFC 6337). Session descriptions are
/// opaque text here, and none is kept: whenever one is due, an event asks for it.
///
///     void on_request(sip::IncomingRequest& request) {
///       if (sessions.receive(request)) return;
///       if (request.message.method() != sip::Method::Invite) return;
///       const std::string answer = make_answer(sip::session_description(request.message));
///       if (auto call = sessions.admit(request)) sessions.accept(call->dialog, answer);
///     }
#pragma once

#include "gm/sip/dialog.hpp"
#include "gm/sip/session_types.hpp"
#include "gm/sip/stack.hpp"

namespace gm::sip {

namespace detail {
class SessionTable;
}

/// The first application/sdp body or part whose disposition is `session`. Empty if there is none.
std::string_view session_description(const MessageView& message, const Limits& limits = {});

/// For Refer-To: `uri` with a Replaces that names `dialog` as its peer sees it, and `Require=replaces`.
std::string uri_with_replaces(std::string_view uri, const Dialog& dialog);

struct SessionDialog {
  SessionId session{};
  DialogId dialog{};
};

/// All sessions on one stack, which must outlive it. Destroying it sends no BYE.
///
/// The handler runs from the loop or from receive(), after the transition is complete, and may call or
/// destroy anything. A call that returns an error has sent nothing and changed nothing, unless it says so.
/// Refusing unknown methods, body types and Require tags is for the owner, before receive() and admit().
class Sessions {
 public:
  using Handler = std::function<void(const SessionEvent& event)>;

  Sessions(Stack& stack, Handler handler);
  ~Sessions();
  Sessions(const Sessions&) = delete;
  Sessions& operator=(const Sessions&) = delete;

  /// Offer it each request. It takes those of its dialogs and returns true. Another request with a To tag
  /// should get 481 from the owner.
  bool receive(IncomingRequest& request);

  // As caller.

  /// Sends an INVITE, and repeats it after 401, 407 and 422.
  Result<SessionId> invite(const Flow& flow, InviteOptions invite, SessionOptions options = {});
  /// Stack::compact_udp_size of the INVITE that invite() would send. No session is made, so
  /// SessionConfig::prepare sees no session id.
  Result<std::size_t> compact_invite_size(const Flow& flow, const InviteOptions& invite,
                                          const SessionOptions& options = {}) const;
  /// After Kind::Rejected: a new INVITE with the same Call-ID, From and To, which `invite` cannot change, and
  /// a higher CSeq. An empty `flow` means the same one.
  Result<> retry(SessionId session, InviteOptions invite, const Flow& flow = {});
  /// Sends one more copy of our pending initial INVITE, if it went by UDP. A proxy that has the transaction
  /// absorbs it. One that has restarted takes it as new, so a challenge or a new early dialog may follow.
  Result<> repeat_invite(SessionId session);

  // As callee.

  /// Takes an initial INVITE and makes its first dialog; nothing is sent yet. Its offer gives no event: see
  /// session_description(). After an error the request has had its refusal: 400, 422, 481 or 486.
  Result<SessionDialog> admit(IncomingRequest& request, SessionOptions options = {});
  /// One more early dialog for that INVITE, with its own To tag, RSeq and offer/answer state.
  Result<DialogId> add_dialog(SessionId session);
  /// A reliable response waits for the PRACK of the one before. The last is repeated each minute (RFC 3261
  /// 13.3.1.1). This and accept() serve a re-INVITE too.
  Result<> progress(DialogId dialog, Provisional response);
  /// Sends 200, as soon as a description in a reliable 1xx has had its PRACK. `description` is left out if
  /// one was sent reliably, and is needed otherwise. The other dialogs end, with 199 if the caller takes it.
  Result<> accept(DialogId dialog, std::string_view description, Extras extras = {});
  /// Refuses the initial INVITE with 300 to 699. Kind::Ended follows.
  Result<> reject(SessionId session, int status, const Extras& extras = {});

  // Offer and answer.

  /// Asks for a re-INVITE or UPDATE. It waits until the dialog allows one; Kind::OfferNeeded then asks for
  /// the offer. It is tried again after 491, 422, and 500 with Retry-After. It replaces an earlier change by
  /// the same method that is still waiting.
  Result<> change(DialogId dialog, ChangeOptions options = {});
  /// Drops the waiting changes and cancels a re-INVITE under way, which may still succeed.
  Result<> cancel_change(DialogId dialog);
  /// Follows Kind::OfferNeeded. During Kind::AnswerReceived for a reliable 1xx, it puts an offer in the
  /// PRACK. If the offer cannot be sent, its change is dropped.
  Result<> offer(DialogId dialog, std::string_view description, Extras extras = {});
  /// Follows Kind::OfferReceived. The answer goes where it belongs: a 200, a PRACK or an ACK.
  Result<> answer(DialogId dialog, std::string_view description, Extras extras = {});
  /// Refuses the peer's re-INVITE, or the offer in its UPDATE or PRACK. An offer in a response cannot be
  /// refused (Errc::InvalidState): answer it, or end the session.
  Result<> refuse(DialogId dialog, int status = 488, const Extras& extras = {});

  // Other requests, in an early or confirmed dialog.

  /// INFO, MESSAGE, OPTIONS or any other method that is not the session's own.
  Result<RequestId> send(DialogId dialog, Method method, const Extras& extras = {});
  Result<RequestId> send(DialogId dialog, std::string_view method, const Extras& extras = {});
  /// Sends REFER with `uri` in Refer-To, and follows its subscription, even past the session's BYE.
  Result<RequestId> refer(DialogId dialog, std::string_view uri, const Extras& extras = {});
  /// For a REFER from Kind::RequestReceived: sends 202 and the first NOTIFY. Contacting the target is for the
  /// user. A REFER without exactly one Refer-To gets 400 and gives an error.
  Result<RequestId> accept_refer(DialogId dialog, ServerTransaction& refer, const Extras& extras = {});
  /// Tells the referrer a status of the referred request; a final one ends the subscription. It works after
  /// the session has ended, until the subscription does.
  Result<> report_refer(RequestId refer, int status);
  /// The dialog that an INVITE's Replaces names, or the status to refuse it with: 400, 481, 486 or 603 (RFC
  /// 3891 3). Authorising it, and ending the old session, is for the user.
  tl::expected<SessionDialog, int> find_replaced(const MessageView& invite) const;

  // Ending.

  /// Ends one early dialog: by BYE as caller, by 199 as callee. Kind::DialogEnded follows.
  Result<> end_dialog(DialogId dialog, const Extras& extras = {});
  /// Hangs up by CANCEL, BYE or 480, whichever is due and when it may be sent. Media should stop now.
  /// Messages are reported until Kind::Ended, which has the last response. `extras` that cannot be sent are
  /// left out.
  Result<> end(SessionId session, const Extras& extras = {});
  /// Like end(), but no more events come for the session, not even queued ones. A stale id is ignored.
  void release(SessionId session, const Extras& extras = {});

  // Facts.

  /// Later requests go over `flow`. A change() tells the peer of a new Contact. With FlowRecovery, whatever
  /// is still unanswered on the old flow is repeated on this one.
  Result<> set_flow(SessionId session, const Flow& flow);
  /// Says that FlowRecovery::next_flow may have a new answer. Each session whose flow has broken or lost its
  /// address asks for it now, and repeats what is unanswered. The others stay where they are.
  void flows_changed();
  Flow flow(SessionId session) const;
  SessionState state(SessionId session) const;
  /// Null for a stale id. Valid until the next call or event.
  const Dialog* dialog(DialogId dialog) const;
  /// Whether the peer's latest Allow listed UPDATE.
  bool peer_allows_update(DialogId dialog) const;
  /// Whether a session is alive, or still waits for the outcome of its CANCEL or BYE.
  bool busy() const;
  /// Sessions in memory. One that has ended stays for up to 64 times T1, to acknowledge a late 2xx.
  std::size_t size() const;

 private:
  std::shared_ptr<detail::SessionTable> table_;
};

}  // namespace gm::sip
