/// @file
/// What the machines of a session tell their owners.
#pragma once

#include <variant>

#include "gm/sip/session_types.hpp"

namespace gm::sip::sessions {

/// Nothing is left for the owner to do.
struct Continues {};
/// Our initial INVITE has failed.
struct InviteRejected {};
/// Our 2xx to the initial INVITE is out.
struct InviteAccepted {};
/// The session is confirmed: we have the 2xx to our initial INVITE, or the ACK for our own 2xx.
struct SessionConfirmed {};
/// We cannot go on with the peer's initial INVITE in this early dialog. If there is no other, it gets
/// `status`.
struct EarlyDialogFailed {
  int status;
  EndCause cause;
};
/// The two ends may differ on what was agreed, so a new offer is due (RFC 6141 3.4).
struct OutOfStep {};
/// The peer no longer has the dialog, or cannot be heard.
struct DialogLost {
  EndCause cause;
};
/// The peer's BYE has ended the dialog.
struct PeerHungUp {};
/// The whole session must end.
struct SessionFailed {
  EndCause cause;
};

/// Each owner acts on the cases that are its own, and returns the others to its owner.
using Outcome = std::variant<Continues, InviteRejected, InviteAccepted, SessionConfirmed, EarlyDialogFailed,
                             OutOfStep, DialogLost, PeerHungUp, SessionFailed>;

template <class Case>
constexpr bool is(const Outcome& outcome) {
  return std::holds_alternative<Case>(outcome);
}

/// The states of a dialog (RFC 3261 12).
enum class DialogState : std::uint8_t { Early, Confirmed, Terminated };

}  // namespace gm::sip::sessions
