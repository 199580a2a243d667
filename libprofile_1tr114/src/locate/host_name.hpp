/// @file
/// The syntax of a configured host name.
#pragma once

#include <string_view>

namespace gm::tr114 {

/// Whether `text` is letters, digits and hyphens in dot-separated labels.
bool is_host_name(std::string_view text);

}  // namespace gm::tr114
