#include "line/account.hpp"

#include <fmt/format.h>

#include "text/text.hpp"

namespace gm::tr114 {

Result<std::string> UserRules::user_part(std::string_view configured) const {
  if (accounts_are_numbers) return global_number(configured, country_code);
  constexpr std::size_t longest = 64;
  if (configured.empty() || configured.size() > longest ||
      sip::escape(configured, sip::UriPart::User) != configured) {
    return fail(Errc::InvalidArgument,
                "an account has 1 to 64 characters, all of which may stand in a SIP URI's user part");
  }
  return std::string(configured);
}

bool UserRules::can_register(std::string_view user) const {
  return !user.empty() && !(needs_global_numbers && only_digits(user));
}

Result<Account> account_for(const LineConfig& config, const UserRules& rules) {
  auto user = rules.user_part(config.number);
  if (!user) return fail(user.error());
  if (!rules.can_register(*user)) {
    return fail(Errc::InvalidArgument,
                fmt::format("{} has no global form: this network needs the number with its area code", *user),
                "CALL-1");
  }
  if (has_control_character(config.user)) {
    return fail(Errc::InvalidArgument, "a line's user may not hold control characters");
  }
  return Account{.user = std::move(*user), .auth_user = config.user, .password = config.password};
}

sip::Credentials credentials_of(const Account& account) {
  return {account.auth_user.empty() ? account.user : account.auth_user, account.password};
}

LineIdentity identity_of(LineId line, const Account& account, const RegistrationSettings& settings) {
  const NetworkConfig& network = settings.network;
  const std::string& host = account.domain.empty() ? network.domain : account.domain;
  const std::string_view parameters =
      settings.rules.accounts_are_numbers && account.user.starts_with('+') ? ";user=phone" : "";
  return {line, account.user, fmt::format("sip:{}@{}{}", account.user, host, parameters),
          network.country_code};
}

}  // namespace gm::tr114
