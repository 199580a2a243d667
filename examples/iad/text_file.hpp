// Text as people and their editors save it.
#pragma once

#include <span>
#include <string>

#include "gm/platform/result.hpp"

namespace gm::iad {

/// The file as UTF-8 with LF line ends, from UTF-8 or UTF-16 with or without a byte-order mark.
Result<std::string> read_text_file(const std::string& path);

std::string_view trim(std::string_view text);

/// `; did you mean "x"?` if one of `words` is near `word`, and else a list of them all.
std::string suggest(std::string_view word, std::span<const std::string_view> words);

}  // namespace gm::iad
