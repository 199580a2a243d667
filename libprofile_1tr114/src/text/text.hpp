// Small jobs on texts from peers and from the configuration.
#pragma once

#include <string>
#include <string_view>

namespace gm::tr114 {

// Also true of an empty text.
bool only_digits(std::string_view text);
bool has_control_character(std::string_view text);
// Without spaces, tabs and line ends around it.
std::string_view without_blanks(std::string_view text);
// At most `longest` bytes, cut between two UTF-8 characters, with a space for each control character.
std::string printable(std::string_view text, std::size_t longest);

}  // namespace gm::tr114
