// What a failed INVITE turns its call into. Each function gives the request for a new attempt, or nothing if
// the failure is not of its kind.
#pragma once

#include "call/dial_request.hpp"

namespace gm::tr114 {

// For an INVITE that was too large: the request without its optional bodies, if it has any (NET-4).
std::optional<DialRequest> without_optional_bodies(const DialRequest& request);

// Our own proxy may say with a 380 that the number is an emergency number, but only once (CALL-10).
std::optional<DialRequest> as_emergency_call(const CallEnvironment& env, const DialRequest& request,
                                             const LineRoute& route, const sip::MessageView& response);

// A 301 or 302 gives the call a new target, if the profile follows redirects and the target passes the
// screening.
std::optional<DialRequest> redirected(const CallEnvironment& env, CallId call, const DialRequest& request,
                                      const sip::MessageView& response);

}  // namespace gm::tr114
