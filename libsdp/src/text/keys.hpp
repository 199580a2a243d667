#pragma once

#include "gm/sdp/types.hpp"

namespace gm::sdp::detail {

/// The key and salt in base64.
std::string encode_key(const MasterKey& key);

}  // namespace gm::sdp::detail
