// The final responses by which we refuse an INVITE, held to the profile's tables (TAB-2).
#pragma once

#include "call/environment.hpp"

namespace gm::tr114 {

struct InviteRefusal {
  int status = 0;
  sip::Extras extras{};
};

Result<InviteRefusal> rejection(const CallEnvironment& env, const RejectOptions& options);
// A 302 that sends the caller on to `number`.
Result<InviteRefusal> redirection(const CallEnvironment& env, std::string_view number);
// Asks Policy::screen_call. An empty result lets the call through.
std::optional<InviteRefusal> screen_call(const CallEnvironment& env, const IncomingCall& incoming_call);

}  // namespace gm::tr114
