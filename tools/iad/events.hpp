// The fields of each event, as docs/gm-iad.md lists them.
#pragma once

#include "gm/tr114/call.hpp"
#include "output.hpp"

namespace gm::iad {

Fields registration_fields(const std::string& number, const tr114::RegistrationEvent& event);
Fields ring_fields(int port, bool on, const tr114::Identity& caller);
Fields call_fields(int port, const tr114::CallStatus& call);

}  // namespace gm::iad
