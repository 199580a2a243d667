// What the parts of a call return to their owner.
#pragma once

#include <memory>
#include <variant>

#include "call/call_session.hpp"

namespace gm::tr114 {

// The INVITE still waits: for a route, a response, the user, a PRACK or preconditions.
struct Pending {};

// We have the peer's 200, or libsip has taken ours and sends it as soon as no PRACK is outstanding. A session
// that nobody takes sends BYE.
struct Answered {
  std::unique_ptr<CallSession> session;
  Identity remote;
};

struct Failed {
  CallEnd end;
};

using SetupOutcome = std::variant<Pending, Answered, Failed>;

// How a phase of the call looks to the application.
struct CallView {
  CallState state = CallState::Ended;
  bool alerting = false;
  Hearing hearing = Hearing::Silence;
  const CallDialog* dialog = nullptr;  // The one whose codecs are shown, if any.
};

template <class... Cases>
struct Overloaded : Cases... {
  using Cases::operator()...;
};
template <class... Cases>
Overloaded(Cases...) -> Overloaded<Cases...>;

}  // namespace gm::tr114
