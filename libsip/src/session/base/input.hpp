/// @file
/// All that reaches a session from the stack and the loop, but for the peer's requests in a dialog.
#pragma once

#include "gm/sip/session_types.hpp"

namespace gm::sip::sessions {

/// What started a transition: a message, the lack of a response, or with neither a timer or the user.
struct Trigger {
  Trigger() = default;
  explicit Trigger(const MessageView& received) : message(&received), status(received.status()) {}
  /// A timeout counts as 408, and a transport error as 503 (RFC 3261 8.1.3.1).
  explicit Trigger(const Error& failure)
      : error(&failure), status(failure.code == Errc::Timeout ? 408 : 503) {}

  bool provisional() const { return status < 200; }
  bool succeeded() const { return status / 100 == 2; }

  const MessageView* message = nullptr;
  const Error* error = nullptr;
  int status = 0;
};

/// Says what has happened, and to which machine of a session.
struct Input {
  enum class Kind : std::uint8_t {
    Alarm,             ///< An Alarm has rung. Its machine finds that out in advance().
    EventsDelivered,   ///< The user has had the events so far, as `dialog` asked to be told.
    InviteResult,      ///< A response to our INVITE `request`, or its failure.
    InviteChallenged,  ///< That INVITE is about to be sent again with credentials.
    InviteTerminated,  ///< No more 2xx can come for that INVITE (Timer M).
    CancelResult,      ///< A response to the CANCEL of that INVITE, or its failure.
    RequestResult,     ///< A response to any other `request` of ours, or its failure.
    CancelReceived,    ///< The peer has cancelled its INVITE.
  };

  Kind kind = Kind::Alarm;
  DialogId dialog{};  ///< None for what concerns the initial INVITE as a whole.
  RequestId request{};
};

/// Runs one transition of a session for each input. When it returns, the session may be gone.
class InputSink {
 public:
  virtual void on_input(SessionId session, const Input& input, const Trigger& trigger) = 0;

 protected:
  ~InputSink() = default;
};

}  // namespace gm::sip::sessions
