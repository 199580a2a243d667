// Small jobs on texts from peers and from the configuration.
#pragma once

#include <string>
#include <string_view>

#include "gm/platform/detail/text.hpp"

namespace gm::tr114 {

using gm::detail::only_digits;
using gm::detail::trim;

bool has_control_character(std::string_view text);

// A peer's text as UTF-8 of at most `longest` bytes, with a space for each control character. A text that is
// not UTF-8 is read as Windows-1252 (SVC-8).
std::string printable(std::string_view text, std::size_t longest);

}  // namespace gm::tr114
