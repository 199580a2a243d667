// How much an initial INVITE must leave out to stay within 1300 bytes over UDP (NET-4).
#pragma once

#include "gm/tr114/user_agent.hpp"
#include "line/route.hpp"

namespace gm::tr114 {

// Each step includes the one before.
enum class Thrift : std::uint8_t { None, SdpDefaults, SessionId };

// By an estimate: the SDP has to be final before the credentials are made, which a challenge can change.
Thrift thrift_for(const UserAgentConfig& config, const LineRoute& route, std::string_view target);

}  // namespace gm::tr114
