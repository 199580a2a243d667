/// @file
/// One dialog of a session, with all its machines.
#pragma once

#include "session/dialog/dialog_uas.hpp"
#include "session/dialog/referrals.hpp"
#include "session/machines/bye.hpp"

namespace gm::sip::sessions {

/// Owns the dialog's state and its machines, and hands each message and each call of the user's to the
/// machine that it is for. What concerns the other dialogs or the whole session comes back as an Outcome.
class InviteDialog {
 public:
  /// The states of RFC 3261 12, and two more for an early dialog that we have ended as caller. That is
  /// remembered while the INVITE is pending, so that a late response does not make it anew.
  enum class State : std::uint8_t {
    Early,
    Confirmed,
    EarlyEnded,   ///< By a 199, or as the INVITE is being cancelled.
    EarlyHungUp,  ///< By a BYE, after which even a 2xx cannot revive it.
    Terminated,
  };

  InviteDialog(SessionScope& session, std::shared_ptr<SessionFlow> flow, Dialog dialog, Role role,
               Visibility visibility);
  InviteDialog(const InviteDialog&) = delete;
  InviteDialog& operator=(const InviteDialog&) = delete;

  DialogId id() const { return scope_.id(); }
  DialogId visible_id() const { return scope_.visible_id(); }
  const Dialog& dialog() const { return scope_.dialog(); }
  Role role() const { return role_; }
  State state() const { return state_; }
  bool live() const { return state_ == State::Early || state_ == State::Confirmed; }
  bool remembered() const { return state_ == State::EarlyEnded || state_ == State::EarlyHungUp; }
  /// Whether our BYE has no result yet.
  bool hanging_up() const { return bye_ && bye_->state() != Bye::State::Completed; }
  /// Whether it has ended, and has nothing left to send or to wait for.
  bool finished() const;
  bool peer_allows_update() const { return uac_.peer_allows_update(); }
  bool takes_part_in(const InviteTransaction& invite) const { return uac_.takes_part_in(invite); }
  bool has_description() const { return uac_.has_description(); }
  bool acceptance_waiting() const { return uas_.acceptance_waiting(); }
  void report(const SessionEvent& event) const { scope_.report(event); }

  // For the Caller: this dialog's responses to the initial INVITE.

  void take_part_in(InviteTransaction& invite) { uac_.take_part_in(invite); }
  bool is_next(const MessageView& provisional) const { return uac_.is_next(provisional); }
  void on_provisional(const MessageView& response);
  /// Takes a 199 (RFC 6228 4).
  void on_early_dialog_terminated(const MessageView& response);
  /// Takes the 2xx that makes this the session's dialog.
  Outcome on_success(const MessageView& response);
  void on_repeated_success(InviteTransaction& invite, const MessageView& response) {
    uac_.on_repeated_success(invite, response);
  }
  /// Acknowledges a 2xx that we do not want, and sends BYE (RFC 3261 13.2.2.4).
  void on_unwanted_success(const MessageView& response);

  // For the Callee: this dialog's part in the initial INVITE.

  void take_part_in(std::shared_ptr<ServerTransaction> transaction, const MessageView& invite);
  Result<> announce_end(const Extras& extras) { return uas_.announce_end(extras); }
  Result<> check_acceptance(std::string_view description, const Extras& extras) const {
    return uas_.check_acceptance(description, extras);
  }
  Result<> reply(ServerTransaction& transaction, int status, const Extras& extras) const {
    return scope_.reply(transaction, status, extras);
  }
  void leave_initial_invite() { uas_.leave_initial_invite(); }

  // The user's calls, as Sessions documents them. The dialog is live for all but report_refer().

  Result<> progress(Provisional response) { return uas_.progress(std::move(response)); }
  Result<Outcome> accept(std::string_view description, Extras extras);
  void change(ChangeOptions options) { uac_.change(std::move(options), OfferReason::Change); }
  void cancel_changes() { uac_.cancel_changes(); }
  Result<> offer(std::string_view offer, Extras extras);
  Result<> answer(std::string_view answer, Extras extras);
  Result<> refuse(int status, const Extras& extras);
  Result<RequestId> send(std::string_view method, const Extras& extras);
  Result<RequestId> refer(std::string_view uri, const Extras& extras);
  Result<RequestId> accept_refer(ServerTransaction& refer, const Extras& extras);
  bool report_refer(RequestId refer, int status) { return referrals_ && referrals_->report(refer, status); }
  Result<> end_early(const Extras& extras);

  // From the stack and the loop.

  Outcome on_request(IncomingRequest& request);
  Outcome on_input(const Input& input, const Trigger& trigger);
  void on_flows_changed() { scope_.flow().on_flows_changed(); }
  /// Lets each machine do what has become possible or due. Call it until it returns Continues.
  Outcome advance();

  // Ending.

  /// Stops all that a live dialog does, and sends no BYE.
  void close();
  /// Closes the dialog and sends BYE, when that may go.
  void hang_up(const Extras& extras);
  /// An ended early dialog need no longer be remembered.
  void forget();

 private:
  void enter(State state);
  DialogState dialog_state() const;
  Referrals& referrals();
  Outcome on_bye(IncomingRequest& request);
  Outcome on_request_result(RequestId id, const Trigger& result);
  Outcome advance_machines();
  void advance_bye();
  /// Acts on the outcomes that stay within the dialog, and returns the others.
  Outcome resolve(const Outcome& outcome);
  Outcome on_lost(EndCause cause);

  DialogScope scope_;
  OfferAnswer offer_answer_;
  DialogRequests requests_;
  SessionTimer timer_;
  DialogUac uac_;
  DialogUas uas_;
  std::unique_ptr<Referrals> referrals_;
  std::unique_ptr<Bye> bye_;
  const Role role_;
  State state_ = State::Early;
};

}  // namespace gm::sip::sessions
