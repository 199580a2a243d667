#include "message/grammar/lexer.hpp"

#include <algorithm>

namespace gm::sip::detail {

const char* skip_folded_space(const char* p, const char* end) {
  for (;;) {
    while (p != end && is_blank(*p)) ++p;
    const char* next = p != end && *p == '\r' ? p + 1 : p;
    if (end - next < 2 || next[0] != '\n' || !is_blank(next[1])) return p;
    p = next + 2;
  }
}

const char* skip_quoted_special(Reader& in, const char* p) {
  if (*p == '\\') {
    if (in.end - p < 2 || p[1] == '\r' || p[1] == '\n') return reject(in, p, "bad escape in a quoted string");
    return p + 2;
  }
  if (!is_control(*p)) return p + 1;
  const char* next = skip_folded_space(p, in.end);
  return next != p ? next : reject(in, p, "control character in a quoted string");
}

const char* skip_loose_value(Reader& in, const char* start, const char* p) {
  while (p != in.end && (is(*p, Chars::Token) || is(*p, Chars::LooseValue))) ++p;
  if (!in.strict) return p;
  if (p == start) return reject(in, p, "missing parameter value");
  // gen-value takes an IPv6 address in brackets, and Via's received takes one without.
  const int brackets = *start == '[' && p[-1] == ']' ? 1 : 0;
  if (skip_ipv6(start + brackets, p - brackets) == p - brackets) return p;
  return reject(in, start, "parameter value needs quotes");
}

const char* read_ipv6_reference(Reader& in, const char* p, std::string_view& host) {
  const char* end = skip_ipv6(p, in.end);
  if (!end || end == in.end || *end != ']') return reject(in, p, "bad IPv6 address");
  host = view(p, end);
  return end + 1;
}

const char* skip_ipv6(const char* p, const char* end) {
  const auto at = [&](char c) { return p != end && *p == c; };
  int groups = 0;
  bool gap = false;
  bool needs_group = true;
  if (end - p >= 2 && p[0] == ':' && p[1] == ':')
    ++p;
  else if (at(':'))
    return nullptr;
  for (;;) {
    if (at(':')) {
      if (gap) return nullptr;
      gap = true;
      needs_group = false;
      ++p;
      // RFC 3261's grammar has a third colon before an IPv4 part (RFC 5118 4.10).
      if (at(':')) {
        const char* tail = ++p;
        while (p != end && (is_digit(*p) || *p == '.')) ++p;
        return groups < 6 && is_ipv4(view(tail, p)) ? p : nullptr;
      }
    }
    const char* group = p;
    while (p != end && is(*p, Chars::Hex)) ++p;
    if (p == group) {
      if (needs_group) return nullptr;
      break;
    }
    if (at('.')) {
      while (p != end && (is_digit(*p) || *p == '.')) ++p;
      if (!is_ipv4(view(group, p))) return nullptr;
      groups += 2;
      break;
    }
    if (p - group > 4) return nullptr;
    ++groups;
    if (!at(':')) break;
    ++p;
    needs_group = true;
  }
  return (gap ? groups < 8 : groups == 8) ? p : nullptr;
}

bool is_ipv4(std::string_view text) {
  int dots = 0;
  int digits = 0;
  int value = 0;
  for (const char c : text) {
    if (c == '.' && digits > 0) {
      ++dots;
      digits = value = 0;
      continue;
    }
    value = value * 10 + (c - '0');
    if (!is_digit(c) || ++digits > 3 || value > 255) return false;
  }
  return dots == 3 && digits > 0;
}

// hostname = *( domainlabel "." ) toplabel [ "." ]
bool is_hostname(std::string_view text) {
  if (text.ends_with('.')) text.remove_suffix(1);
  for (;;) {
    const std::size_t dot = text.find('.');
    const std::string_view label = text.substr(0, dot);
    if (label.empty() || label.front() == '-' || label.back() == '-' || label.find('_') != label.npos)
      return false;
    if (dot == text.npos) return is(label.front(), Chars::Alpha);
    text.remove_prefix(dot + 1);
  }
}

std::optional<std::uint64_t> to_number(std::string_view text) {
  if (text.empty()) return std::nullopt;
  std::uint64_t value = 0;
  for (const char c : text) {
    if (!is_digit(c)) return std::nullopt;
    value = std::min<std::uint64_t>(value * 10 + static_cast<unsigned>(c - '0'), 1ULL << 32);
  }
  return value;
}

void skip_space(Reader& in) {
  in.at = skip_folded_space(in.at, in.end);
}

[[gnu::noinline]] bool skip_separator(Reader& in) {
  const char* p = *in.at == ',' ? in.at : skip_folded_space(in.at, in.end);
  if (p != in.end) {
    if (*p != ',') return reject(in, p, "unexpected character in a header value") != nullptr;
    if (!in.in_list) return reject(in, p, "several values where one is allowed") != nullptr;
    ++p;
    p = in.end - p >= 2 && p[0] == ' ' && p[1] > ' ' ? p + 1 : skip_folded_space(p, in.end);
    if (p == in.end && in.strict) return reject(in, p, "a list ends with a comma") != nullptr;
  }
  in.at = p;
  return true;
}

}  // namespace gm::sip::detail
