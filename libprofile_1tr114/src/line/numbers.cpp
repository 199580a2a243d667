#include "line/numbers.hpp"

#include <algorithm>
#include <optional>

#include "gm/tr114/line.hpp"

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

bool is_host_name(std::string_view text) {
  if (text.empty() || text.size() > 253 || text.front() == '.' || text.find("..") != std::string_view::npos) {
    return false;
  }
  // RFC 3261 25.1: the last label starts with a letter, so a mistyped address is not taken for a name.
  if (text.back() == '.') text.remove_suffix(1);
  if (is_decimal(text[text.rfind('.') + 1])) return false;
  return std::ranges::all_of(text, [](char c) { return is_letter_or_digit(c) || c == '-' || c == '.'; });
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

bool names_own_user(std::string_view user, std::string_view own, std::string_view country_code) {
  user = user.substr(0, user.find(';'));
  if (user == own) return true;
  const auto number = globalised(user, country_code);
  if (!number) return false;
  const auto digits = [](std::string_view text) { return text.substr(text.starts_with('+') ? 1 : 0); };
  return digits(*number) == digits(own);
}

}  // namespace gm::tr114
