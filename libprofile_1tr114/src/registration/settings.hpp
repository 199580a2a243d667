/// @file
/// The configuration that all lines of a user agent share.
#pragma once

#include <string>

#include "gm/tr114/line.hpp"

namespace gm::tr114 {

struct RegistrationSettings {
  NetworkConfig network;
  RegistrationRules rules;
  RegistrationPolicy policy;
  std::string instance;  ///< The URN of `+sip.instance`.
};

}  // namespace gm::tr114
