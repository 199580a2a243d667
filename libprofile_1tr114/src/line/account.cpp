#include "line/account.hpp"

#include <fmt/core.h>

#include "text/text.hpp"

namespace gm::tr114 {

Result<Account> account_for(const LineConfig& config, std::string_view country_code) {
  auto user = global_number(config.number, country_code);
  if (!user) return fail(user.error());
  if (has_control_character(config.user)) {
    return fail(Errc::InvalidArgument, "a line's user may not hold control characters");
  }
  return Account{.user = std::move(*user), .auth_user = config.user, .password = config.password};
}

sip::Credentials credentials_of(const Account& account) {
  return {account.auth_user.empty() ? account.user : account.auth_user, account.password};
}

LineIdentity identity_of(LineId line, const Account& account, const NetworkConfig& network) {
  const std::string& host = account.domain.empty() ? network.domain : account.domain;
  const std::string_view parameters = account.user.starts_with('+') ? ";user=phone" : "";
  return {line, account.user, fmt::format("sip:{}@{}{}", account.user, host, parameters),
          network.country_code};
}

}  // namespace gm::tr114
