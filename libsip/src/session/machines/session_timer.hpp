/// @file
/// Session timers in both roles (RFC 4028).
#pragma once

#include "session/base/session_scope.hpp"

namespace gm::sip::sessions {

/// Our part in the initial INVITE.
enum class Role : std::uint8_t { Caller, Callee };

/// The Min-SE of a message, or zero.
Seconds minimum_interval(const MessageView& message);
/// Whether the request must get 422.
bool is_interval_too_brief(const SessionTimerOptions& options, const MessageView& request);
/// Writes our wish into an initial INVITE. `minimum` is the largest Min-SE that a 422 has told us.
void ask_for_session_timer(const SessionTimerOptions& options, Seconds minimum, Builder& invite);

/// Negotiates the interval of one dialog, and says when to refresh and when the session has expired.
class SessionTimer {
 public:
  struct Terms {
    Seconds interval{0};  ///< Zero means no timer.
    Role refresher = Role::Caller;
  };
  enum class Step : std::uint8_t { Continues, Refresh, Expired };

  SessionTimer(const SessionScope& session, Role role) : session_(session), alarm_(session), role_(role) {}

  /// Whether a refresh has been asked for, and none has succeeded since.
  bool refresh_due() const {
    return state_ == State::Refreshing || state_ == State::RefreshingAgain || state_ == State::RefreshingLast;
  }

  /// The headers that make our re-INVITE or UPDATE a refresh (RFC 4028 7.4).
  Builder refresh_headers() const;
  /// Takes the Min-SE of a 422, and returns whether it is higher than any before.
  bool raise_minimum(const MessageView& response);
  /// Starts anew with what the 2xx to our request has granted.
  void follow(const MessageView& response);
  /// Chooses the terms for the peer's request, and writes them into our 2xx. Call start() once that is sent.
  Terms grant(const MessageView& request, Builder& response);
  void start(Terms terms);
  void stop() { enter(State::Off, {}); }
  Step advance();

 private:
  enum class State : std::uint8_t {
    Off,
    AwaitingRefresh,  ///< The peer refreshes.
    Fresh,            ///< We refresh, when half of the interval is left.
    Refreshing,
    RefreshingAgain,  ///< No refresh had succeeded when a quarter was left.
    RefreshingLast,   ///< Nor when an eighth was left.
  };

  void enter(State state, Duration until_next);
  const SessionTimerOptions& options() const { return session_.config().timer; }
  Role peer() const { return role_ == Role::Caller ? Role::Callee : Role::Caller; }
  Duration effective_interval() const;

  const SessionScope& session_;
  Alarm alarm_;
  Seconds interval_{0};
  Seconds minimum_{0};  ///< The largest Min-SE seen in the dialog.
  const Role role_;
  State state_ = State::Off;
};

}  // namespace gm::sip::sessions
