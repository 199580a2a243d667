// The size of our messages over UDP, where a large one is fragmented and neither carrier takes fragments
// (NET-4).
#pragma once

#include "call/environment.hpp"

namespace gm::tr114 {

// The bytes of this INVITE in compact form, with its Via and credentials. Nothing is sent.
std::size_t measure_invite(const CallEnvironment& env, const LineRoute& route,
                           const sip::InviteOptions& invite, const sip::SessionOptions& options);

// The bytes by which a line decides whether it needs TCP: those of its usual INVITE, once that is shortened,
// or those of its largest if that one would be fragmented.
std::size_t measure_invites_of_line(const CallEnvironment& env, const LineRoute& route);

// The same plan, whose SDP leaves out the lines that only repeat a default.
MediaPlan without_sdp_defaults(const MediaPlan& plan);

// About how many bytes the bodies in `extras` add to a message that has SDP.
std::size_t bytes_of_bodies(const sip::Extras& extras);
// Whether a body is marked with `handling=optional`, so that a message is of use without it.
bool is_optional_body(const sip::Attachment& part);

}  // namespace gm::tr114
