// Offer and answer in one dialog of a call, early or confirmed (RFC 3264, RFC 6337; CALL-9, CALL-14).
// libsip knows which message carries what, and resolves glare. This supplies and takes the descriptions.
#pragma once

#include "call/call_session.hpp"

namespace gm::tr114 {

enum class Negotiation : std::uint8_t {
  Unchanged,
  OfferSent,
  OfferNotSent,  // A change that we wanted cannot be offered.
  AnswerTaken,   // The peer has answered our offer, and the media engine has the result.
  AnswerSent,    // We have answered the peer's offer, and the media engine has the result.
};

// Acts on the events of offer and answer, and ignores all others. After an error the two ends of
// `event.dialog` no longer agree on any media.
Result<Negotiation> negotiate(const CallEnvironment& env, CallSession& session,
                              const sip::SessionEvent& event);

}  // namespace gm::tr114
