// The spandsp library, as the files of this folder include it.
#pragma once

#include <cstdint>
#include <cstdlib>

// Its structures are needed in full to make them members, which leaves no allocation that could fail.
#define SPANDSP_EXPOSE_INTERNAL_STRUCTURES
#include <spandsp.h>

namespace gm::rtp::detail {

/// spandsp takes lengths as `int`.
template <class Span>
int length_of(Span span) {
  return static_cast<int>(span.size());
}

}  // namespace gm::rtp::detail
