/// @file
/// What a line registers as.
#pragma once

#include <map>
#include <string>

#include "gm/sip/digest.hpp"
#include "registration/identity.hpp"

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

/// Checks the configuration, and makes its number global.
Result<Account> account_for(const LineConfig& config, std::string_view country_code);
sip::Credentials credentials_of(const Account& account);
LineIdentity identity_of(LineId line, const Account& account, const NetworkConfig& network);

}  // namespace gm::tr114
