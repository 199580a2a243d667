// What every kind of port does between the dial tone and the call.
#pragma once

#include "gm/device/port.hpp"
#include "gm/tr114/user_agent.hpp"

namespace gm::device {

inline constexpr std::size_t most_keys = 64;

/// The first that is registered, or else the first.
tr114::LineId dialling_line(const tr114::UserAgent& agent, const std::vector<tr114::LineId>& lines);
Sound dial_tone(const tr114::UserAgent& agent, tr114::LineId line);
/// Does what a code for the device asks, and returns the tone that answers it.
Result<Sound> run_local_code(tr114::UserAgent& agent, tr114::LineId line,
                             const tr114::ServiceRequest& request);

}  // namespace gm::device
