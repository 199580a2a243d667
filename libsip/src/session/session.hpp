/// @file
/// One call: its role in the initial INVITE, its dialogs, and its end.
///
/// Every transition has the same shape. A call of the user's, a request of the peer's or an Input goes down
/// to one machine, whose Outcome comes back up to act_on(). Then advance() lets every machine do what has
/// become possible. Only after that does the user hear the events.
#pragma once

#include "session/callee.hpp"
#include "session/caller.hpp"

namespace gm::sip::sessions {

/// Owns the Caller or the Callee and the dialogs, and keeps the SessionState that the user sees.
class Session {
 public:
  /// It counts as ended until call() or admit() succeeds.
  Session(const SessionServices& services, SessionId id, const Flow& flow, SessionOptions options);
  Session(const Session&) = delete;
  Session& operator=(const Session&) = delete;

  SessionId id() const { return scope_.id(); }
  SessionState state() const { return state_; }
  const Flow& flow() const { return flow_->get(); }
  bool open() const { return state_ != SessionState::Ending && state_ != SessionState::Ended; }
  /// Whether it is open, or still waits for the result of its CANCEL or BYE.
  bool busy() const { return open() || winding_down(); }
  /// Whether it has ended, and has nothing left to send or to wait for.
  bool finished() const { return state_ == SessionState::Ended && !caller_ && !callee_ && dialogs_.empty(); }
  DialogSet& dialogs() { return dialogs_; }
  /// Whether this request is for a dialog whose first response is still on its way to us.
  bool is_ahead_of_response(const MessageView& request) const {
    return caller_ && caller_->is_ahead_of_response(request);
  }

  // The user's calls, as Sessions documents them.

  Result<> call(InviteOptions invite);
  /// The INVITE that call() would send.
  Builder preview_invite(InviteOptions invite);
  Result<> retry(InviteOptions invite, const Flow& flow);
  Result<> repeat_invite();
  DialogId admit(IncomingRequest& request, Dialog dialog);
  Result<DialogId> add_dialog();
  Result<> progress(InviteDialog& dialog, Provisional response);
  Result<> accept(InviteDialog& dialog, std::string_view description, Extras extras);
  Result<> reject(int status, const Extras& extras);
  Result<> report_refer(RequestId refer, int status);
  /// Starts CANCEL, BYE or the refusal, whichever fits.
  void end(const Extras& extras);
  void release(const Extras& extras);
  void set_flow(const Flow& flow) { flow_->move_to(flow); }
  void on_flows_changed();

  // From the stack and the loop.

  void on_request(InviteDialog& dialog, IncomingRequest& request);
  void on_input(const Input& input, const Trigger& trigger);
  /// Completes a transition: sends what has become possible, and frees what is finished.
  void advance();

 private:
  void enter(SessionState state);
  /// `dialog` is the one that the outcome comes from, if any.
  void act_on(const Outcome& outcome, InviteDialog* dialog = nullptr);
  /// Ends the session, and tells the user at once.
  void abandon(EndCause cause);
  void report_end(EndCause cause);
  bool winding_down() const;

  SessionScope scope_;
  std::shared_ptr<SessionFlow> flow_;  ///< An attempt that is given up keeps the one that it was made on.
  DialogSet dialogs_;
  std::unique_ptr<Caller> caller_;
  std::unique_ptr<Callee> callee_;
  std::unique_ptr<Alarm>
      wind_down_limit_;  ///< A CANCEL or BYE that is pursued for longer is no longer waited for.
  SessionState state_ = SessionState::Ended;
};

}  // namespace gm::sip::sessions
