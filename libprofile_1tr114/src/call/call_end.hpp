// Why a call has ended, in the application's terms.
#pragma once

#include "gm/sip/session_types.hpp"
#include "gm/tr114/gate.hpp"

namespace gm::tr114 {

// A message could not be sent, or media could not be opened.
CallEnd end_for_error(const Error& error);
// Our initial INVITE has drawn this failure response.
CallEnd end_for_response(const sip::MessageView& response, const Gate& gate, const CallRules& rules);
// The session has reported Kind::Ended.
CallEnd end_for_session(const sip::SessionEvent& ended);
CallEnd end_for_lost_address();

}  // namespace gm::tr114
