#include "call/identity.hpp"

#include <algorithm>

#include "registration/identity.hpp"
#include "text/text.hpp"

namespace gm::tr114 {
namespace {

using sip::HeaderId;

// What a call keeps of a peer's texts is bounded.
constexpr std::size_t max_shown_bytes = 128;

std::string shown_text(std::string_view text) {
  return printable(text, max_shown_bytes);
}

// The digits and a leading plus, if the text is a telephone number.
std::optional<std::string> telephone_digits(std::string_view text) {
  std::string digits;
  for (const char c : text) {
    if ((c >= '0' && c <= '9') || (c == '+' && digits.empty())) {
      digits += c;
    } else if (std::string_view(" -.()").find(c) == std::string_view::npos) {
      return std::nullopt;
    }
  }
  if (digits.empty() || digits == "+") return std::nullopt;
  return digits;
}

std::string user_of(const sip::Uri& uri) {
  if (uri.scheme == sip::Scheme::Other) return {};
  return shown_text(sip::unescape(uri.user.substr(0, uri.user.find(';'))));
}

// The digits that stand before a local number in its global form, such as 49 or 4930 (RFC 3966 5.1.5). It is
// empty if the URI has no context, or if that is a domain. In a SIP URI the context is in the user part.
std::string phone_context(const sip::Uri& uri) {
  const std::string digits = telephone_digits(phone_context_of(uri)).value_or("");
  return digits.substr(std::min(digits.find_first_not_of("+0"), digits.size()));
}

// The digits of the global form that the number's prefix or its context gives. It is empty if neither does.
std::string global_digits(const std::string& digits, const std::string& context,
                          std::string_view country_code) {
  if (digits.starts_with('+')) return digits.substr(1);
  if (digits.starts_with("00")) return digits.substr(2);
  if (digits.starts_with('0')) {
    // The trunk prefix leaves the context's area. A country code has three digits at most.
    if (context.empty() || context.starts_with(country_code)) {
      return country_code.empty() ? "" : std::string(country_code) + digits.substr(1);
    }
    return context.size() <= 3 ? context + digits.substr(1) : "";
  }
  // A short code, such as 110 or 116117, has no global form.
  if (!context.empty()) return digits.starts_with("11") && digits.size() <= 6 ? "" : context + digits;
  // Networks also send the global form without its plus. A local number is never this long.
  return digits.size() > 9 && !country_code.empty() && digits.starts_with(country_code) ? digits : "";
}

// E.164 has at most 15 digits, and no country code starts with 0. Nor does a national number of our country.
bool is_valid_global(std::string_view digits, std::string_view country_code) {
  if (digits.size() < 5 || digits.size() > 15 || digits.starts_with('0')) return false;
  if (country_code.empty() || !digits.starts_with(country_code)) return true;
  const std::string_view national = digits.substr(country_code.size());
  return national.size() >= 4 && !national.starts_with('0');
}

// A valid number is given in global form, and anything else as it came (SVC-8).
std::string number_of(const sip::Uri& uri, std::string_view country_code) {
  std::string user = user_of(uri);
  const auto digits = telephone_digits(user);
  if (!digits) return user;
  const std::string global = global_digits(*digits, phone_context(uri), country_code);
  if (is_valid_global(global, country_code)) return "+" + global;
  // A local number is valid as it is, and only loses its separators.
  const bool is_local = global.empty() && !digits->starts_with('0');
  return is_local ? *digits : user;
}

// Whether the URI only says that the identity is withheld or unavailable (RFC 3323 4.1.1.3; 3GPP TS 23.003
// 13.6, 13.7).
std::optional<Presentation> placeholder(const sip::Uri& uri) {
  if (iequals(uri.user, "anonymous") || iequals(uri.host, "anonymous.invalid")) return Presentation::Withheld;
  if (uri.scheme == sip::Scheme::Other || uri.user.empty() || iequals(uri.user, "unavailable") ||
      iequals(uri.host, "unknown.invalid")) {
    return Presentation::Unavailable;
  }
  return std::nullopt;
}

std::string name_of(const sip::NameAddr& address) {
  if (address.display.empty()) return {};
  auto name = shown_text(sip::unquote(address.display));
  if (telephone_digits(name)) name.clear();
  return name;
}

Identity identity_of(const sip::NameAddr& address, std::string_view country_code, bool asserted) {
  if (const auto hidden = placeholder(address.uri)) return {.presentation = *hidden};
  const auto uri = address.uri.without_headers();
  return {.presentation = Presentation::Presented,
          .number = number_of(address.uri, country_code),
          .name = name_of(address),
          .uri = std::string(uri.size() <= 2 * max_shown_bytes ? uri : std::string_view()),
          .asserted = asserted};
}

// Of the two values that RFC 3325 allows, a telephone is better served by a number than by an alias.
std::optional<sip::NameAddr> asserted_address(const sip::MessageView& message) {
  std::optional<sip::NameAddr> best;
  for (const auto& value : message.all<HeaderId::PAssertedIdentity>()) {
    if (!value || placeholder(value->uri)) continue;
    if (best && telephone_digits(user_of(best->uri))) break;
    const auto display = best ? best->display : std::string_view();
    best = *value;
    if (best->display.empty()) best->display = display;
  }
  return best;
}

bool asks_for_privacy(const sip::MessageView& message) {
  if (!message.has(HeaderId::Privacy)) return false;
  const auto privacy = message.get<HeaderId::Privacy>();
  // A Privacy header that we cannot read is taken for a wish to stay hidden.
  return !privacy || privacy->id || privacy->user || privacy->header;
}

// The History-Info entry of the party that last diverted the call. It is the one that the last diversion's
// `mp` names, or else the one before that diversion.
std::optional<sip::NameAddr> last_diverting_entry(const sip::MessageView& invite) {
  std::optional<sip::NameAddr> previous;
  std::optional<sip::NameAddr> diverting;
  std::optional<std::string_view> mapped_from;
  for (const auto& entry : invite.all<HeaderId::HistoryInfo>()) {
    if (!entry) continue;
    // RFC 4244's networks mark the old target with a Reason instead.
    const bool diverted = entry->uri.params.has("cause") || entry->params.has("mp") ||
                          (previous && previous->uri.headers.has("Reason"));
    if (previous && diverted) {
      diverting = previous;
      mapped_from = entry->params.find("mp");
    }
    previous = *entry;
  }
  if (!mapped_from) return diverting;
  for (const auto& entry : invite.all<HeaderId::HistoryInfo>()) {
    if (entry && entry->params.find("index") == mapped_from) return *entry;
  }
  return diverting;
}

}  // namespace

Identity calling_identity(const sip::MessageView& request, std::string_view country_code) {
  if (asks_for_privacy(request)) return {.presentation = Presentation::Withheld};
  const auto asserted = asserted_address(request);
  if (!asserted) return identity_of(request.from(), country_code, false);
  Identity identity = identity_of(*asserted, country_code, true);
  if (identity.name.empty() && !placeholder(request.from().uri)) identity.name = name_of(request.from());
  return identity;
}

Identity connected_identity(const sip::MessageView& response, std::string_view country_code) {
  if (asks_for_privacy(response)) return {.presentation = Presentation::Withheld};
  const auto asserted = asserted_address(response);
  return asserted ? identity_of(*asserted, country_code, true) : Identity{};
}

std::optional<Identity> diverting_identity(const sip::MessageView& invite, std::string_view country_code) {
  if (!invite.has(HeaderId::HistoryInfo)) return std::nullopt;
  const auto entry = last_diverting_entry(invite);
  if (!entry) return std::nullopt;
  const auto privacy = invite.get<HeaderId::Privacy>();
  const auto own_privacy = entry->uri.headers.find("Privacy");
  if ((privacy && privacy->history) || (own_privacy && !iequals(*own_privacy, "none"))) {
    return Identity{.presentation = Presentation::Withheld};
  }
  return identity_of(*entry, country_code, false);
}

std::string called_number(const sip::MessageView& invite, std::string_view country_code) {
  const auto called = invite.get<HeaderId::PCalledPartyId>();
  return number_of(called ? called->uri : invite.to().uri, country_code);
}

std::optional<int> reason_cause(const sip::MessageView& message, std::string_view protocol) {
  if (!message.has(HeaderId::Reason)) return std::nullopt;
  for (const auto& reason : message.all<HeaderId::Reason>()) {
    if (reason && iequals(reason->protocol, protocol) && reason->cause && *reason->cause < 1000) {
      return static_cast<int>(*reason->cause);
    }
  }
  return std::nullopt;
}

}  // namespace gm::tr114
