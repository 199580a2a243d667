// Small jobs on texts from peers and from the configuration.
#pragma once

#include <string>
#include <string_view>

#include "gm/platform/detail/text.hpp"

namespace gm::tr114 {

using gm::detail::only_digits;
using gm::detail::trim;

bool has_control_character(std::string_view text);
// At most `longest` bytes, cut between two UTF-8 characters, with a space for each control character.
std::string printable(std::string_view text, std::size_t longest);

}  // namespace gm::tr114
