#include "call/dialling.hpp"

#include <algorithm>

#include "gm/sip/uri.hpp"
#include "tables/service_codes.hpp"
#include "text/text.hpp"

namespace gm::tr114 {
namespace {

constexpr std::size_t max_dialled_length = 128;

struct Prefixed {
  Privacy privacy;
  std::string_view number;
};

Prefixed split_privacy_prefix(std::string_view keys, const CallRules& rules) {
  const auto leads = [&](const std::string& prefix) {
    return !prefix.empty() && keys.size() > prefix.size() && keys.starts_with(prefix);
  };
  if (leads(rules.restrict_prefix)) return {Privacy::Restricted, keys.substr(rules.restrict_prefix.size())};
  if (leads(rules.present_prefix)) return {Privacy::Presented, keys.substr(rules.present_prefix.size())};
  return {Privacy::Default, keys};
}

Result<Dialled> read_keys(std::string_view text, const CallRules& rules) {
  Dialled dialled{.user_phone = rules.user_phone};
  for (const char key : text) {
    const bool starts_number =
        dialled.user.empty() || dialled.user == rules.restrict_prefix || dialled.user == rules.present_prefix;
    if ((key >= '0' && key <= '9') || key == '*' || key == '#' || (key == '+' && starts_number)) {
      dialled.user += key;
    } else if (std::string_view(" -./()").find(key) == std::string_view::npos) {
      return fail(Errc::InvalidArgument, "a number has only digits, '*', '#' and a leading '+'", "CALL-1");
    }
  }
  if (dialled.user.empty() || dialled.user.back() == '+') {
    return fail(Errc::InvalidArgument, "there is no number to dial");
  }
  if (text.starts_with('+') && text.find("(0)") != std::string_view::npos) {
    return fail(Errc::InvalidArgument, "a number in global form has no \"(0)\"");
  }
  const auto [privacy, number] = split_privacy_prefix(dialled.user, rules);
  dialled.privacy = privacy;
  dialled.emergency = is_emergency_number(rules, dialled.user);
  dialled.short_code =
      dialled.emergency || (!rules.short_code_prefix.empty() && number.starts_with(rules.short_code_prefix));
  // The network might not know an emergency number behind a prefix.
  if (dialled.emergency) dialled.user = std::string(number);
  return dialled;
}

Result<Dialled> read_uri(std::string_view text, const CallRules& rules) {
  const auto uri = sip::parse_uri(text, sip::Mode::Strict);
  if (!uri) return fail(uri.error());
  if (uri->user.empty() || !uri->password.empty() || !uri->headers.empty() ||
      (uri->port && !rules.dial_any_user)) {
    return fail(Errc::InvalidArgument, "a URI to dial has a user, and no password, port or headers");
  }
  const std::string user = sip::unescape(uri->user);
  auto dialled = read_keys(user, rules);
  const bool says_phone = iequals(uri->params.find("user").value_or(""), "phone");
  if (uri->scheme == sip::Scheme::Tel || says_phone) {
    if (!dialled) return dialled;
    dialled->user_phone |= says_phone;
  } else if (!dialled || (rules.dial_any_user && dialled->user != user && !dialled->emergency)) {
    dialled = Dialled{.user = user, .is_number = false};
  }
  // An emergency call is for our own network to route.
  if (!dialled->emergency) {
    const auto address = sip::host_address(uri->host);
    dialled->host = address ? address->to_host() : std::string(uri->host);
    if (uri->port) dialled->host += ":" + std::to_string(uri->port->value);
  }
  return dialled;
}

Result<Dialled> ask_policy(const Dialled& dialled, LineId line, const CallRules& rules,
                           const Policy& policy) {
  if (dialled.emergency || !policy.screen_number) return dialled;
  // A user part that goes out with its dashes must not slip past the policy by them.
  const std::string number = read_keys(dialled.user, rules).value_or(dialled).user;
  const DialDecision decision = policy.screen_number({line, number});
  if (decision.action == DialDecision::Action::Block) {
    return fail(Errc::Forbidden, decision.text.empty() ? "the number is barred" : decision.text);
  }
  if (decision.action == DialDecision::Action::Allow || decision.text == number) return dialled;
  if (dialled.short_code) {
    Dialled unchanged = dialled;
    unchanged.rewrite_ignored = true;
    return unchanged;
  }
  auto rewritten = read_dialled(decision.text, rules);
  // A rewrite that loses the prefix must not reveal the caller.
  if (rewritten && rewritten->privacy == Privacy::Default) rewritten->privacy = dialled.privacy;
  return rewritten;
}

// A network may take more for an emergency call than the bare number: it with further digits, or behind a
// trunk prefix, a country code or a short area code.
bool may_reach_emergency_services(const sip::Uri& uri, const CallRules& rules,
                                  std::string_view country_code) {
  std::string user = bare_user(uri);
  if (iequals(user, "sos") || iequals(uri.text.substr(0, 15), "urn:service:sos")) return true;
  std::erase_if(user, [](char c) { return std::string_view(" -./()").find(c) != std::string_view::npos; });

  std::string_view national = user;
  const bool is_global = national.starts_with('+') || national.starts_with("00");
  national.remove_prefix(std::min(national.find_first_not_of("+0"), national.size()));
  const bool has_prefix = national.size() < user.size();
  const bool has_country = national.starts_with(country_code) && (is_global || !has_prefix);
  if (has_country) national.remove_prefix(country_code.size());

  const bool is_short_code =
      !rules.short_code_prefix.empty() && national.starts_with(rules.short_code_prefix);
  return std::ranges::any_of(rules.emergency_numbers, [&](const std::string& number) {
    if (user == number || national == number) return true;
    if (is_short_code && national.starts_with(number) && (has_country || !is_global)) return true;
    return has_prefix && national.ends_with(number) && national.size() <= number.size() + 3;
  });
}

}  // namespace

std::string bare_user(const sip::Uri& uri) {
  const std::string user = sip::unescape(uri.user);
  return user.substr(0, user.find(';'));
}

bool has_service_symbol(std::string_view keys) {
  return keys.find_first_of("*#") != std::string_view::npos;
}

Result<Dialled> screen_dialled(std::string_view text, LineId line, const Profile& profile,
                               const Policy& policy) {
  auto dialled = read_dialled(text, profile.calls);
  if (dialled) dialled = ask_policy(*dialled, line, profile.calls, policy);
  if (dialled && dialled->is_number && find_device_code(profile, dialled->user) != nullptr) {
    return fail(Errc::Forbidden, "this service code, whole or unfinished, is for the device and is not sent",
                "SVC-2");
  }
  return dialled;
}

Result<Dialled> screen_peers_target(std::string_view uri, LineId line, const UserAgentConfig& config) {
  const auto target = sip::parse_uri(uri);
  if (!target) return fail(target.error());
  if (has_service_symbol(sip::unescape(target->user)))
    return fail(Errc::Forbidden, "it names a service code");
  if (may_reach_emergency_services(*target, config.profile.calls, config.network.country_code)) {
    return fail(Errc::Forbidden, "it names an emergency number");
  }
  auto dialled = screen_dialled(target->without_headers(), line, config.profile, config.policy);
  if (dialled && dialled->emergency)
    return fail(Errc::Forbidden, "the policy has made an emergency number of it");
  return dialled;
}

bool is_emergency_number(const CallRules& rules, std::string_view keys) {
  const auto& numbers = rules.emergency_numbers;
  return std::ranges::find(numbers, split_privacy_prefix(keys, rules).number) != numbers.end();
}

Result<Dialled> read_dialled(std::string_view text, const CallRules& rules) {
  if (text.size() > max_dialled_length) {
    return fail(Errc::InvalidArgument, "a number to dial has at most 128 characters");
  }
  const auto scheme = text.substr(0, 4);
  if (iequals(scheme, "sip:") || iequals(scheme, "tel:")) return read_uri(text, rules);
  auto keys = read_keys(text, rules);
  if (keys || !rules.dial_any_user) return keys;
  if (text.find('@') != std::string_view::npos) return read_uri("sip:" + std::string(text), rules);
  if (!sip::is_token(text) || text.find_first_not_of("+-.") == std::string_view::npos) return keys;
  return Dialled{.user = std::string(text), .is_number = false};
}

Result<std::string> request_uri(const Dialled& dialled, std::string_view domain, std::string_view carrier) {
  std::string uri = "sip:" + sip::escape(dialled.user, sip::UriPart::User);
  // A short code goes out without a carrier code (1TR114 8.5).
  if (!carrier.empty() && !dialled.short_code) {
    const auto digits = carrier.substr(1);
    if (!dialled.is_number || carrier.front() != '+' || digits.empty() || digits.size() > 15 ||
        !only_digits(digits)) {
      return fail(Errc::InvalidArgument,
                  "a carrier code goes with a number, and is '+', the country code and digits", "CALL-1");
    }
    uri.append(";cic=").append(carrier);
  }
  uri.append("@").append(dialled.host.empty() ? domain : dialled.host);
  if (dialled.is_number && dialled.user_phone) uri += ";user=phone";
  return uri;
}

}  // namespace gm::tr114
