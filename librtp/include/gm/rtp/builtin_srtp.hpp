/// @file
/// SRTP on the platform's own cryptographic library, for a device that has no room for libsrtp2.
#pragma once

#include "gm/platform/crypto.hpp"
#include "gm/rtp/srtp.hpp"

namespace gm::rtp {

/// For SoftwareEngineOptions::srtp, with every SrtpSuite. It is in the target gm::rtp, whatever GM_WITH_SRTP
/// says. `crypto` outlives it and its contexts.
std::unique_ptr<Srtp> make_builtin_srtp(Crypto& crypto);

}  // namespace gm::rtp
