/// @file
/// The configuration that all lines of a user agent share.
#pragma once

#include <memory>
#include <string>

#include "gm/sip/digest.hpp"
#include "gm/tr114/line.hpp"

namespace gm::tr114 {

struct RegistrationSettings {
  NetworkConfig network;
  RegistrationRules rules;
  RegistrationPolicy policy;
  std::string instance;  ///< The URN of `+sip.instance`.
  /// A server may give the same nonce to several lines, or to a line and a call, and all must count on
  /// (REG-2).
  std::shared_ptr<sip::NonceCounts> nonce_counts = std::make_shared<sip::NonceCounts>();
};

}  // namespace gm::tr114
