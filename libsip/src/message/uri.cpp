// Escaping and comparing URIs.
#include "gm/sip/uri.hpp"

#include <algorithm>

#include "message/grammar/lexer.hpp"

namespace gm::sip {
namespace {

using detail::Chars;

/// Removes one character from the text, decoding an escape.
char take_char(std::string_view& text, bool& escaped) {
  const auto digit = [](char c) { return detail::is_digit(c) ? c - '0' : (c | 0x20) - 'a' + 10; };
  escaped = text.size() >= 3 && text[0] == '%' && is(text[1], Chars::Hex) && is(text[2], Chars::Hex);
  const char c = escaped ? static_cast<char>(digit(text[1]) * 16 + digit(text[2])) : text[0];
  text.remove_prefix(escaped ? 3 : 1);
  return c;
}

enum class Match : std::uint8_t { Exactly, AnyCase, Digits };

/// The next character for comparing, or -1. A reserved one differs from its escape (RFC 3261 19.1.4).
int take_comparable(std::string_view& text, Match match) {
  while (!text.empty()) {
    bool escaped = false;
    const char c = take_char(text, escaped);
    if (match == Match::Digits && std::string_view("-.()").find(c) != std::string_view::npos) continue;
    if (escaped && std::string_view(";/?:@&=+$,").find(c) != std::string_view::npos) return 256 + c;
    return match != Match::Exactly && is(c, Chars::Alpha) ? c | 0x20 : static_cast<unsigned char>(c);
  }
  return -1;
}

bool matches(std::string_view a, std::string_view b, Match match) {
  for (;;) {
    const int next = take_comparable(a, match);
    if (next != take_comparable(b, match)) return false;
    if (next < 0) return true;
  }
}

std::optional<std::string_view> find_escaped(const Params& params, std::string_view name) {
  for (const Param& param : params) {
    if (matches(param.name, name, Match::AnyCase)) return param.value;
  }
  return std::nullopt;
}

bool must_be_in_both(std::string_view name) {
  // The rule for transport is among the examples and the text on default values.
  static constexpr std::array names{"user", "ttl", "method", "maddr", "transport"};
  return std::ranges::any_of(names, [&](auto known) { return matches(name, known, Match::AnyCase); });
}

/// Whether `b` has what it must of the parameters and headers of `a`.
bool covers(const Uri& a, const Uri& b) {
  const bool tel = a.scheme == Scheme::Tel;
  for (const Param& param : a.params) {
    const auto other = find_escaped(b.params, param.name);
    const bool digits = tel && (iequals(param.name, "ext") || param.value.starts_with('+'));
    if (!other && (tel || must_be_in_both(param.name))) return false;
    // A repeated name counts once, so that every URI is equivalent to itself.
    const std::string_view own = *find_escaped(a.params, param.name);
    if (other && !matches(own, *other, digits ? Match::Digits : Match::AnyCase)) return false;
  }
  for (const Param& header : a.headers) {
    bool found = false;
    for (const Param& other : b.headers) {
      found |= matches(header.name, other.name, Match::AnyCase) &&
               matches(header.value, other.value, Match::AnyCase);
    }
    if (!found) return false;
  }
  return true;
}

bool same_host(std::string_view a, std::string_view b) {
  if (iequals(a, b)) return true;
  const auto address = a.find(':') != a.npos ? host_address(a) : std::nullopt;
  return address && address == host_address(b);
}

}  // namespace

Parsed<Uri> parse_uri(std::string_view text, Mode mode) {
  Uri uri;
  detail::Reader in(text, mode);
  if (!detail::read(in, uri)) return in.error(text.data());
  if (in.at != in.end)
    return malformed("bad character in a URI", static_cast<std::size_t>(in.at - text.data()));
  return uri;
}

bool equivalent(const Uri& a, const Uri& b) {
  if (a.scheme != b.scheme) return false;
  if (a.scheme == Scheme::Other) {
    return iequals(a.text.substr(0, a.text.find(':')), b.text.substr(0, b.text.find(':'))) &&
           matches(a.user, b.user, Match::Exactly);
  }
  return matches(a.user, b.user, a.scheme == Scheme::Tel ? Match::Digits : Match::Exactly) &&
         matches(a.password, b.password, Match::Exactly) && same_host(a.host, b.host) && a.port == b.port &&
         covers(a, b) && covers(b, a);
}

std::optional<IpAddress> host_address(std::string_view host) {
  // RFC 3261's grammar allows a third colon before an IPv4 part (RFC 5118 4.10).
  std::array<char, 48> repaired{};
  if (const std::size_t colons = host.find(":::"); colons != host.npos && host.size() <= repaired.size()) {
    host.copy(repaired.data(), colons);
    host.copy(repaired.data() + colons, host.size(), colons + 1);
    host = {repaired.data(), host.size() - 1};
  }
  const auto address = IpAddress::parse(host);
  return address ? std::optional(*address) : std::nullopt;
}

std::string escape(std::string_view text, UriPart part) {
  // A user part gets the password's class, which lacks `;`, `?` and `/`.
  const Chars plain = part == UriPart::Param    ? Chars::UriParam
                      : part == UriPart::Header ? Chars::UriHeader
                                                : Chars::Password;
  if (std::ranges::all_of(text, [plain](char c) { return is(c, plain); })) return std::string(text);
  constexpr std::string_view digits = "0123456789ABCDEF";
  std::string out;
  for (const char c : text) {
    if (is(c, plain)) {
      out += c;
    } else {
      out += {'%', digits[static_cast<unsigned char>(c) / 16], digits[c & 15]};
    }
  }
  return out;
}

std::string unescape(std::string_view text) {
  if (text.find('%') == text.npos) return std::string(text);
  std::string out;
  bool escaped = false;
  while (!text.empty()) out += take_char(text, escaped);
  return out;
}

}  // namespace gm::sip
