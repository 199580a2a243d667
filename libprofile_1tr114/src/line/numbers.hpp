/// @file
/// Our own numbers and names: the forms in which they are configured and in which networks send them.
#pragma once

#include <string_view>

namespace gm::tr114 {

/// Letters, digits and hyphens in dot-separated labels.
bool is_host_name(std::string_view text);

/// Whether `user`, the unescaped user part of a received URI, names `own`. A number may come as `+49...`,
/// `0049...`, `49...` or `0...`, with visual separators and with parameters after it.
bool names_own_user(std::string_view user, std::string_view own, std::string_view country_code);

}  // namespace gm::tr114
