// What the engine refuses of its caller, and why.
#pragma once

#include "gm/rtp/media.hpp"

namespace gm::rtp::detail {

Result<> check_options(const SessionOptions& options);
Result<> check_negotiated(const Negotiated& negotiated, Family family, bool has_g722);
Result<> check_digits(const DigitOptions& options);

}  // namespace gm::rtp::detail
