/// @file
/// Our initial INVITE: its attempts, and the dialogs that it forks into (RFC 3261 13.2, RFC 6228 4).
///
/// A forked 183 goes like this. on_provisional() looks for the early dialog with the response's To tag, and
/// makes one if the tag is new. That dialog's own InviteClient takes the answer and, once the user has heard
/// of it, sends the PRACK, so no fork sees another's RSeq or description. The first 2xx confirms its dialog
/// and ends all others. A later 2xx gets an ACK and a BYE.
#pragma once

#include "session/dialog_set.hpp"

namespace gm::sip::sessions {

/// Sends the initial INVITE and its retries, and sorts their responses into dialogs. It lives until the last
/// of its transactions has ended.
class Caller {
 public:
  enum class State : std::uint8_t {
    Calling,
    Rejected,    ///< The INVITE has failed, and the user may try again.
    Cancelling,  ///< The session is ending, and the INVITE has no final response yet.
    Over,        ///< Only late 2xx remain to be acknowledged.
  };

  Caller(SessionScope& session, DialogSet& dialogs, InviteOptions invite);

  State state() const { return state_; }
  bool finished() const { return state_ == State::Over && attempts_.empty(); }
  /// Whether this request is for a dialog whose first response is still on its way to us.
  bool is_ahead_of_response(const MessageView& request) const;

  /// The next attempt's INVITE.
  Builder make_invite(const Flow& flow) const;
  Result<> call(std::shared_ptr<SessionFlow> flow);
  /// Calls again after a failure, with the same Call-ID, From and To.
  Result<> retry(InviteOptions invite, std::shared_ptr<SessionFlow> flow);
  /// Sends the pending INVITE once more.
  void repeat_invite() { attempts_.back().retransmit(); }
  void cancel(const Extras& extras);

  Outcome on_input(const Input& input, const Trigger& trigger);
  void on_flows_changed();
  Outcome advance();

 private:
  void enter(State state);
  /// Whether the session still waits for this attempt's final response.
  bool is_awaited(const InviteTransaction& attempt) const;
  std::uint32_t next_cseq() const { return std::max(cseq_, dialogs_.highest_cseq()) + 1; }

  Outcome on_result(InviteTransaction& attempt, const Trigger& result);
  void on_provisional(InviteTransaction& attempt, const MessageView& response);
  Outcome on_success(InviteTransaction& attempt, const MessageView& response);
  Outcome confirm(InviteTransaction& attempt, const MessageView& response);
  Outcome on_failure(InviteTransaction& attempt, const Trigger& result);
  bool retry_with_longer_interval(const InviteTransaction& attempt, const MessageView& response);

  InviteDialog* find_early_dialog(const MessageView& response);
  InviteDialog* find_dialog_across_null_tag(const MessageView& response);
  InviteDialog& add_dialog(InviteTransaction& attempt, const MessageView& response, Visibility visibility);
  bool make_room();
  void refuse_success(InviteTransaction& attempt, const MessageView& response);
  void end_early_dialogs(EndCause cause, const InviteDialog* winner = nullptr);
  void forget_early_dialogs();
  void hang_up_early_dialogs();

  SessionScope& session_;
  DialogSet& dialogs_;
  std::unique_ptr<InviteOptions> invite_;  ///< Null once no further attempt can follow.
  const std::string tag_;
  std::list<InviteTransaction> attempts_;
  RequestId last_attempt_;
  std::uint32_t cseq_ = 0;
  Seconds min_se_{0};
  int interval_refusals_ = 0;
  State state_ = State::Calling;
};

}  // namespace gm::sip::sessions
