// Who is calling, who answered and who diverted the call (SVC-8), and why it ended (SVC-12).
#pragma once

#include "gm/sip/message.hpp"
#include "gm/tr114/call.hpp"

namespace gm::tr114 {

// The sender of a request, from P-Asserted-Identity, From and Privacy.
Identity calling_identity(const sip::MessageView& request, std::string_view country_code);
// The party that has answered, from the 2xx to our INVITE (1TR114 C.2.5).
Identity connected_identity(const sip::MessageView& response, std::string_view country_code);
// The party that last forwarded the call, from History-Info (RFC 7044, 4458).
std::optional<Identity> diverting_identity(const sip::MessageView& invite, std::string_view country_code);
// The number that the caller reached, from P-Called-Party-ID or To.
std::string called_number(const sip::MessageView& invite, std::string_view country_code);

// The cause of the Reason value for that protocol (RFC 3326).
std::optional<int> reason_cause(const sip::MessageView& message, std::string_view protocol);

}  // namespace gm::tr114
