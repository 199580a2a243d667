/// @file
/// What a line registers as.
#pragma once

#include <map>
#include <string>

#include "gm/tr114/line.hpp"

namespace gm::tr114 {

/// A LineConfig that has been checked.
struct Account {
  std::string user;       ///< As global_number() gives it. It may be empty if the line is not enabled.
  std::string domain;     ///< The host of the identity, if that is not the service domain.
  std::string auth_user;  ///< Empty means `user`.
  std::string password;
  bool enabled = true;
  friend bool operator==(const Account&, const Account&) = default;
};
using Accounts = std::map<LineId, Account>;

}  // namespace gm::tr114
