/// @file
/// The peer's initial INVITE as a whole, and the early dialogs that we make for it (RFC 3261 13.3).
#pragma once

#include "session/dialog_set.hpp"

namespace gm::sip::sessions {

/// Holds the initial INVITE until its final response, and does what concerns all of its early dialogs.
class Callee {
 public:
  enum class State : std::uint8_t {
    Invited,
    Refused,  ///< Our failure response is pursued across flows until its ACK comes.
    Over,
  };

  Callee(SessionScope& session, DialogSet& dialogs, std::shared_ptr<SessionFlow> flow,
         IncomingRequest& request);

  State state() const { return state_; }

  /// Adds the first early dialog, which has been checked already.
  DialogId add_dialog(Dialog dialog, const MessageView& invite);
  Result<DialogId> add_dialog();
  Result<> progress(InviteDialog& dialog, Provisional response);
  /// Ends the other early dialogs, and has `winner` send the 2xx.
  Result<Outcome> accept(InviteDialog& winner, std::string_view description, Extras extras);
  Result<> reject(int status, const Extras& extras);
  /// The session is ending. The INVITE gets 480 if it has had no final response.
  void close(const Extras& extras);

  void on_accepted(const InviteDialog& winner);
  /// Ends that dialog, and with the last one the INVITE.
  Outcome on_dialog_failed(InviteDialog& dialog, const EarlyDialogFailed& failure);
  Outcome on_cancel();
  Outcome advance();

 private:
  void enter(State state) { state_ = state; }
  void send_reminder();
  bool refusal_needs_pursuit() const;
  void pursue_refusal();

  SessionScope& session_;
  DialogSet& dialogs_;
  const std::shared_ptr<SessionFlow> flow_;
  const std::shared_ptr<ServerTransaction> transaction_;
  Alarm expiry_;
  Alarm repeat_;  ///< For the last provisional response, and later for the refusal.
  DialogId last_dialog_;
  Provisional last_response_;
  const TimePoint invited_at_;
  TimePoint refused_at_;
  State state_ = State::Invited;
};

}  // namespace gm::sip::sessions
