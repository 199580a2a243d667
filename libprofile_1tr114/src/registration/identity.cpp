#include "registration/identity.hpp"

#include <algorithm>
#include <optional>

namespace gm::tr114 {
namespace {

constexpr bool is_decimal(char c) {
  return c >= '0' && c <= '9';
}

constexpr bool is_letter_or_digit(char c) {
  return is_decimal(c) || (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z');
}

/// The number without separators, global if it starts with a prefix; nothing if `text` is not a number.
std::optional<std::string> globalised(std::string_view text, std::string_view country_code) {
  std::string digits;
  for (const char c : text) {
    if (is_decimal(c) || (c == '+' && digits.empty())) {
      digits += c;
    } else if (std::string_view(" -./()").find(c) == std::string_view::npos) {
      return std::nullopt;
    }
  }
  if (digits.empty() || digits == "+") return std::nullopt;
  if (digits.size() > 2 && digits.starts_with("00")) return "+" + digits.substr(2);
  if (digits.size() > 1 && digits.starts_with('0')) return "+" + std::string(country_code) + digits.substr(1);
  return digits;
}

}  // namespace

std::string phone_context_of(const sip::Uri& uri) {
  const sip::Params in_user{uri.user.substr(std::min(uri.user.find(';'), uri.user.size()))};
  return sip::unescape(in_user.find("phone-context").value_or(uri.params.find("phone-context").value_or("")));
}

Result<std::string> global_number(std::string_view configured, std::string_view country_code) {
  if (configured.empty()) return fail(Errc::InvalidArgument, "a line needs a number");
  if (configured.size() > 64) return fail(Errc::InvalidArgument, "a line's number has at most 64 characters");
  if (configured.starts_with('+') && configured.find("(0)") != std::string_view::npos) {
    return fail(Errc::InvalidArgument, "a number in global form has no \"(0)\"");
  }
  if (auto number = globalised(configured, country_code)) return std::move(*number);

  const auto allowed = [](char c) { return is_letter_or_digit(c) || c == '.' || c == '-' || c == '_'; };
  if (std::ranges::all_of(configured, allowed)) return std::string(configured);
  return fail(
      Errc::InvalidArgument,
      "a line's number is digits with an optional leading +, or a name of letters, digits, '.', '-' and '_'");
}

bool LineIdentity::is_named_by(const sip::Uri& other) const {
  if (other.user == user) return true;
  const std::string name = sip::unescape(other.user.substr(0, other.user.find(';')));
  if (name == user) return true;
  auto number = globalised(name, country_code);
  if (!number) return false;
  // A number without a prefix of its own may have one in its context (RFC 3966 5.1.5).
  if (const auto context = globalised(phone_context_of(other), country_code);
      context && !number->starts_with('+')) {
    if (*context + *number == user) return true;
  }
  const auto digits = [](std::string_view text) { return text.substr(text.starts_with('+') ? 1 : 0); };
  return digits(*number) == digits(globalised(user, country_code).value_or(user));
}

bool LineIdentity::is_named_by(std::string_view other) const {
  const auto parsed = sip::parse_uri(other);
  return parsed && is_named_by(*parsed);
}

}  // namespace gm::tr114
