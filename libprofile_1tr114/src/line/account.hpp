/// @file
/// What a line registers as.
#pragma once

#include <map>
#include <string>

#include "gm/sip/digest.hpp"
#include "registration/identity.hpp"
#include "registration/settings.hpp"

namespace gm::tr114 {

/// A LineConfig that has been checked.
struct Account {
  std::string user;       ///< The user part of the identity. It may be empty if the line is not enabled.
  std::string domain;     ///< The host of the identity, if that is not the service domain.
  std::string auth_user;  ///< Empty means `user`.
  std::string password;
  bool enabled = true;
  friend bool operator==(const Account&, const Account&) = default;
};
using Accounts = std::map<LineId, Account>;

/// What the profile takes as the user part of an identity.
struct UserRules {
  std::string country_code;
  bool accounts_are_numbers = true;  ///< As in RegistrationRules.
  bool needs_global_numbers = true;  ///< A number without a global form cannot register (CALL-1).

  /// LineConfig::number as the user part of our URIs.
  Result<std::string> user_part(std::string_view configured) const;
  /// Whether a result of user_part() can register.
  bool can_register(std::string_view user) const;
};

/// Checks the configuration, and gives its number the form that the profile wants.
Result<Account> account_for(const LineConfig& config, const UserRules& rules);
sip::Credentials credentials_of(const Account& account);
LineIdentity identity_of(LineId line, const Account& account, const RegistrationSettings& settings);

}  // namespace gm::tr114
