// The way into the parser for whoever has a message to fill.
#pragma once

#include "gm/sip/message.hpp"

namespace gm::sip::detail {

/// Parses into `message`, which is too large to be copied for nothing.
Parsed<> parse_into(MessageView& message, std::string_view text, const ParseOptions& options);

}  // namespace gm::sip::detail
