// The basic rules of RFC 3261 25.1.
//
// A rule takes the place where it starts and returns the place behind it, or null after noting the cause in
// the Reader. A value either ends with the input, or is followed by white space or a line end. So a run of
// any class but Quoted cannot leave the value, and only the input's limit needs checking.
#pragma once

#include <cstring>

#include "gm/platform/bytes.hpp"
#include "gm/sip/headers.hpp"
#include "message/names.hpp"
#include "message/scan/characters.hpp"

namespace gm::sip::detail {

inline const char* reject(Reader& in, const char* at, const char* cause) {
  in.at = at;
  in.cause = cause;
  return nullptr;
}

// What is rare is not inlined, and so is there once and not for each scanner, with link-time
// optimisation too.

/// Steps over optional white space (SWS), folds included.
[[gnu::noinline]] const char* skip_folded_space(const char* p, const char* end);
/// `p` is at a byte of a quoted string that is not of the class Quoted and is not the closing quote.
[[gnu::noinline]] const char* skip_quoted_special(Reader& in, const char* p);
/// `p` is at a byte of the class LooseValue, in a parameter value that began at `start`.
[[gnu::noinline]] const char* skip_loose_value(Reader& in, const char* start, const char* p);
/// `p` is behind the opening bracket.
[[gnu::noinline]] const char* read_ipv6_reference(Reader& in, const char* p, std::string_view& host);
/// Returns the end of the IPv6 address at `p`, or null if there is none.
[[gnu::noinline]] const char* skip_ipv6(const char* p, const char* end);
[[gnu::noinline]] bool is_ipv4(std::string_view text);
[[gnu::noinline]] bool is_hostname(std::string_view text);
/// The text must be digits only. A value beyond 32 bits comes back as 2^32.
[[gnu::noinline]] std::optional<std::uint64_t> to_number(std::string_view text);

/// `in_message`: a line end is known to follow the value, so that looking at the next byte needs no check.
template <class Scan, bool in_message>
struct Lexer {
  static char peek(const Reader& in, const char* p) { return in_message || p != in.end ? *p : '\0'; }

  template <Chars chars>
  static const char* span(const Reader& in, const char* p) {
    return Scan::template span<chars>(p, in.limit);
  }

  /// Whether the value goes on with exactly this text.
  template <std::size_t size>
  static bool looking_at(const Reader& in, const char* p, const char (&text)[size]) {
    return in.end - p >= static_cast<std::ptrdiff_t>(size - 1) && std::memcmp(p, text, size - 1) == 0;
  }

  static const char* space(const Reader& in, const char* p) {
    if (p == in.end || static_cast<unsigned char>(*p) > ' ') [[likely]]
      return p;
    if (*p == ' ' && static_cast<unsigned char>(peek(in, p + 1)) > ' ') return p + 1;
    return skip_folded_space(p, in.end);
  }

  /// Reads a separator with its white space, such as SEMI or SLASH. Returns null, with no cause, if that
  /// separator is not next.
  static const char* separator(const Reader& in, const char* p, char c) {
    if (peek(in, p) != c) {
      p = space(in, p);
      if (peek(in, p) != c) return nullptr;
    }
    return space(in, p + 1);
  }

  static const char* token(Reader& in, const char* p, std::string_view& out, const char* cause) {
    const char* end = span<Chars::Token>(in, p);
    if (end == p) return reject(in, p, cause);
    out = view(p, end);
    return end;
  }

  /// Reads one or more digits. A value beyond 32 bits comes back as 2^32 or more.
  static const char* number(Reader& in, const char* p, std::uint64_t& out) {
    if (!is_digit(peek(in, p))) return reject(in, p, "expected a number");
    const char* start = p;
    std::uint64_t value = 0;
    do {
      value = value * 10 + static_cast<unsigned>(*p++ - '0');
    } while (is_digit(peek(in, p)));
    out = p - start <= 18 ? value : *to_number(view(start, p));
    return p;
  }

  static const char* port(Reader& in, const char* p, std::optional<Port>& out) {
    std::uint64_t value = 0;
    const char* end = number(in, p, value);
    if (!end || value > 65535) return reject(in, p, "bad port");
    out = Port{static_cast<std::uint16_t>(value)};
    return end;
  }

  // host = hostname / IPv4address / IPv6reference
  static const char* host(Reader& in, const char* p, std::string_view& out) {
    if (peek(in, p) == '[') return read_ipv6_reference(in, p + 1, out);
    const char* end = span<Chars::Host>(in, p);
    if (end == p) return reject(in, p, "missing host");
    out = view(p, end);
    if (in.strict && !is_hostname(out) && !is_ipv4(out)) [[unlikely]]
      return reject(in, p, "bad host name");
    return end;
  }

  // quoted-string = DQUOTE *(qdtext / quoted-pair) DQUOTE
  static const char* quoted(Reader& in, const char* p, std::string_view& out) {
    const char* start = ++p;
    for (;;) {
      p = span<Chars::Quoted>(in, p);
      if (p >= in.end) return reject(in, start - 1, "missing closing quote");
      if (*p == '"') break;
      p = skip_quoted_special(in, p);
      if (!p) return nullptr;
    }
    out = view(start, p);
    return p + 1;
  }

  /// A parameter's value where the grammar has a token or a host.
  static const char* plain_value(Reader& in, const char* p, std::string_view& out) {
    const char* end = span<Chars::Token>(in, p);
    if (is(peek(in, end), Chars::LooseValue) || end == p) [[unlikely]] {
      end = skip_loose_value(in, p, end);
      if (!end) return nullptr;
    }
    out = view(p, end);
    return end;
  }

  // generic-param = token [ EQUAL gen-value ]
  static const char* param(Reader& in, const char* p, Param& out) {
    p = token(in, p, out.name, "missing parameter name");
    if (!p) return nullptr;
    const char* value = separator(in, p, '=');
    if (!value) {
      out.value = view(p, p);
      return p;
    }
    out.quoted = peek(in, value) == '"';
    return out.quoted ? quoted(in, value, out.value) : plain_value(in, value, out.value);
  }

  /// *( SEMI generic-param ). `each` reads one, so that a header can pick out its own on the way.
  template <class Each>
  static const char* params(Reader& in, const char* p, Params& out, Each each) {
    const char* start = p;
    while (p != in.end) {
      const char* next = separator(in, p, ';');
      if (!next) break;
      if (next == in.end && !in.strict) [[unlikely]] {
        p = next;
        break;
      }
      p = each(next);
      if (!p) return nullptr;
    }
    out.text = view(start, p);
    return p;
  }

  static const char* params(Reader& in, const char* p, Params& out) {
    return params(in, p, out, [&in](const char* at) {
      Param ignored;
      return param(in, at, ignored);
    });
  }
};

/// Compares a token with a name in lower case. No other token character differs from a letter, a digit or `-`
/// in the case bit alone.
inline bool named(std::string_view token, std::string_view lower) {
  if (token.size() != lower.size()) return false;
  if (same(token, lower)) return true;
  for (std::size_t i = 0; i < lower.size(); ++i) {
    if ((token[i] | 0x20) != lower[i]) return false;
  }
  return true;
}

}  // namespace gm::sip::detail
