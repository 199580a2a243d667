// What the Builder needs to write a multipart body and the compact form.
#pragma once

#include "gm/sip/builder.hpp"

namespace gm::sip::detail {

/// A multipart boundary that no part contains.
std::string choose_boundary(std::span<const Content> parts);
/// Appends header lines with compact names and no optional spaces (RFC 3261 7.3.3).
void append_compact(std::string& out, std::string_view lines);

}  // namespace gm::sip::detail
