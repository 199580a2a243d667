/// @file
/// Sorts status codes into the profile's lists and RFC 3261's classes.
#pragma once

#include <algorithm>
#include <span>

namespace gm::tr114 {

/// Whether a list of the profile holds that status.
inline bool lists_status(std::span<const int> statuses, int status) {
  return std::ranges::find(statuses, status) != statuses.end();
}

/// Whether a status says that the server is in trouble, and not that the request was wrong (RFC 3261 21).
inline bool blames_the_server(int status) {
  return status == 408 || status >= 500;
}

}  // namespace gm::tr114
