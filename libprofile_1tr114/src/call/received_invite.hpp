// What we keep of the caller's initial INVITE until it is answered.
#pragma once

#include "gm/sdp/negotiator.hpp"
#include "gm/sip/message.hpp"
#include "gm/tr114/gate.hpp"

namespace gm::tr114 {

struct ReceivedInvite {
  // What the caller says of reliable provisional responses (RFC 3262).
  enum class Reliability : std::uint8_t { Unsupported, Supported, Required };

  std::string sdp_offer;  // Empty if the INVITE had none.
  Reliability reliability = Reliability::Unsupported;
  sdp::PreconditionUse preconditions = sdp::PreconditionUse::Ignore;
  bool has_early_media_header = false;
  std::size_t header_bytes = 0;  // Our responses have headers of about the same size.
};

// `offer` is the parsed SDP, or null if there is none.
ReceivedInvite read_invite(const sip::MessageView& invite, std::string_view sdp,
                           const sdp::Description* offer, const Profile& profile);

// The event for the application, but for its ids and for what the SDP and the line's load decide.
IncomingCall incoming_call_of(const sip::MessageView& invite, const Gate& gate,
                              std::string_view country_code);

}  // namespace gm::tr114
