// The tables [[outgoing]] and [[incoming]], and the names by which tables refer to lines.
#pragma once

#include "config.hpp"

namespace gm::iad {

/// The line with that name or number. Otherwise `key` is refused.
std::optional<LineIndex> find_line(Settings& table, std::string_view key, const std::string& text,
                                   const Config& config);

bool begins_as_emergency_number(std::string_view keys, const Config& config);

/// The lines and ports of `config` must have been read.
OutgoingRule read_outgoing_rule(Settings& table, const Config& config);
IncomingRule read_incoming_rule(Settings& table, const Config& config);

}  // namespace gm::iad
