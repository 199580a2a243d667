// Headers and bodies on their way between the application and SIP messages.
#pragma once

#include "gm/sdp/negotiator.hpp"
#include "gm/sip/session_types.hpp"
#include "gm/tr114/gate.hpp"

namespace gm::tr114 {

// Turns the application's headers and bodies into those of a message. It fails for what the profile forbids,
// and for headers that are the stack's own.
Result<sip::Extras> make_extras(const Gate& gate, const Profile& profile,
                                const std::vector<HeaderField>& headers,
                                const std::vector<Body>& bodies = {});

// Adds a header that the message can do without, if the profile allows it.
void add_if_allowed(sip::Extras& extras, const Gate& gate, sip::HeaderId id, std::string_view value);
Result<> add_q850_cause(sip::Extras& extras, const Gate& gate, std::optional<int> cause);
Result<> add_privacy(sip::Extras& extras, const CallRules& rules, Privacy privacy);

struct OfferRefusal {
  int status = 488;
  sip::Extras extras;
};
OfferRefusal refusal_for(const Gate& gate, const sdp::Refusal& refusal);

// The parts other than SDP that the application may see (TAB-4).
std::vector<Body> read_bodies(const sip::MessageView& message, const Gate& gate, const Limits& limits);
std::vector<HeaderField> read_headers(const sip::MessageView& message);

}  // namespace gm::tr114
