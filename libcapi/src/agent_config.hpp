// The three parts of a gm_agent_config in C++: settings, policy and events.
#pragma once

#include "stack.hpp"

namespace gm::capi {

Result<tr114::UserAgentConfig> settings_of(const gm_agent_config& given);
tr114::Policy policy_of(gm_stack& stack, gm_agent agent, const gm_agent_config& given);
tr114::EventHandlers handlers_of(gm_agent agent, const gm_agent_config& given);

/// Null and empty give none.
Result<std::optional<IpAddress>> read_bind(const char* given);

}  // namespace gm::capi
