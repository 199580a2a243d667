// Where each request from the network goes. The gate has already refused what the profile's tables refuse.
#pragma once

#include "agent/telephony.hpp"

namespace gm::tr114 {

struct RequestReceivers {
  const UserAgentConfig& config;
  const Gate& gate;
  Lines& lines;
  Telephony& telephony;
  EventQueue& events;
};

// Unless `takes_new_calls` is set, an initial INVITE or a MESSAGE gets 480.
void dispatch_request(sip::IncomingRequest& request, const RequestReceivers& to, bool takes_new_calls);

}  // namespace gm::tr114
