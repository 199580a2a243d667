// The rarer branches of routing.hpp, and its rules as readers of single values.
#include <algorithm>

#include "message/grammar/values.hpp"

namespace gm::sip::detail {
namespace {

// A tel URI has a global number, or a local one with a phone-context (RFC 3966 3).
bool is_telephone_number(const Uri& uri) {
  const bool global = uri.user.starts_with('+');
  bool has_digit = false;
  for (const char c : uri.user.substr(global ? 1 : 0)) {
    if (c == '-' || c == '.' || c == '(' || c == ')') continue;
    if (global ? !is_digit(c) : !is(c, Chars::Hex) && c != '*' && c != '#' && c != '%') return false;
    has_digit = true;
  }
  return has_digit && (global || uri.params.has("phone-context"));
}

const char* read_tel(Reader& in, const char* p, Uri& out) {
  const char* number = p;
  for (;; ++p) {
    // A local number may hold a bare `#`, even in strict mode.
    p = Rules::span<Chars::UriParam>(in, p);
    if (Rules::peek(in, p) != '#') break;
  }
  p = Rules::uri_run<Chars::UriParam>(in, p);
  if (!p) return nullptr;
  if (p == number) return reject(in, p, "missing telephone number");
  out.user = view(number, p);
  p = Rules::uri_params(in, p, out.params);
  // History-Info puts headers on tel URIs too, though their grammar has none.
  if (p && !in.strict && Rules::peek(in, p) == '?') p = read_uri_headers(in, p + 1, out.headers);
  if (p && in.strict && !is_telephone_number(out)) return reject(in, number, "bad telephone number");
  return p;
}

const char* read_bare_uri(Reader& in, const char* p, Uri& out, bool takes_params) {
  // Without brackets, `;` and `,` end the URI, and it may have no `?` (RFC 3261 20).
  Reader bare = in;
  bare.end = std::ranges::find_if(p, in.end, [&](char c) {
    return is(c, Chars::Space) || (c == ';' && !takes_params) || (c == ',' && (in.in_list || in.strict));
  });
  bare.limit = bare.end;
  bare.at = p;
  if (!read(bare, out)) return reject(in, bare.at, bare.cause);
  if (bare.at != bare.end) return reject(in, bare.at, "bad character in a URI");
  if (in.strict && out.text.find('?') != std::string_view::npos) {
    return reject(in, p, "a URI with headers needs angle brackets");
  }
  return bare.end;
}

bool to_qvalue(std::string_view text, std::optional<std::uint16_t>& out) {
  if (text.empty() || text.size() > 5 || (text.size() > 1 && text[1] != '.')) return false;
  unsigned value = 0;
  for (const std::size_t i : {0U, 2U, 3U, 4U}) {
    if (i < text.size() && !is_digit(text[i])) return false;
    value = value * 10 + (i < text.size() ? static_cast<unsigned>(text[i] - '0') : 0);
  }
  if (value <= 1000) out = static_cast<std::uint16_t>(value);
  return value <= 1000;
}

}  // namespace

const char* skip_odd_uri_run(Reader& in, const char* p, Chars chars) {
  for (; p != in.end; ++p) {
    if (*p == '%') {
      if (in.end - p < 3 || !is(p[1], Chars::Hex) || !is(p[2], Chars::Hex))
        return reject(in, p, "bad %-escape");
    } else if (is(*p, Chars::UriOdd)) {
      if (in.strict) return reject(in, p, "a character in a URI needs escaping");
    } else if (!is(*p, chars)) {
      break;
    }
  }
  return p;
}

const char* skip_uri_gap(Reader& in, const char* p) {
  if (in.strict) return reject(in, p, "bad URI parameter");
  // A space after the semicolon is forgiven (RFC 4475 3.1.2.8), but the version that ends a request line is
  // no parameter.
  const char* name = p;
  while (name != in.end && is_blank(*name)) ++name;
  if (p[-1] != ';' || name == p) return p;
  const char* end = Rules::uri_run<Chars::UriParam>(in, name);
  return end == name ? p : end;
}

// headers = "?" hname "=" hvalue *( "&" hname "=" hvalue )
const char* read_uri_headers(Reader& in, const char* p, Params& out) {
  const char* start = p;
  for (;; ++p) {
    const char* name = p;
    p = Rules::uri_run<Chars::UriHeader>(in, p);
    if (!p) return nullptr;
    if (p == name || Rules::peek(in, p) != '=') return reject(in, p, "bad header in a URI");
    // Reason and Replaces often come with their `;`, `=` and `@` unescaped.
    const auto forgiven = [&](char c) { return !in.strict && (c == ';' || c == '=' || c == '@'); };
    do {
      p = Rules::uri_run<Chars::UriHeader>(in, p + 1);
      if (!p) return nullptr;
    } while (forgiven(Rules::peek(in, p)));
    if (Rules::peek(in, p) != '&') break;
  }
  out.text = view(start, p);
  return p;
}

// scheme = ALPHA *( ALPHA / DIGIT / "+" / "-" / "." )
const char* read_other_uri(Reader& in, const char* p, Uri& out) {
  const char* start = p;
  const auto in_scheme = [](char c) {
    return is(c, Chars::Alpha) || is_digit(c) || c == '+' || c == '-' || c == '.';
  };
  while (p != in.end && in_scheme(*p)) ++p;
  if (Rules::peek(in, p) != ':' || !is(*start, Chars::Alpha)) return reject(in, start, "missing URI scheme");
  const std::string_view scheme = view(start, p++);
  if (named(scheme, "tel")) {
    out.scheme = Scheme::Tel;
    p = read_tel(in, p, out);
  } else if (named(scheme, "sip") || named(scheme, "sips")) {
    out.scheme = scheme.size() == 3 ? Scheme::Sip : Scheme::Sips;
  } else {
    const char* rest = p;
    p = Rules::uri_run<Chars::Uric>(in, p);
    if (p == rest) return reject(in, p, "empty URI");
    if (p) out.user = view(rest, p);
  }
  if (p) out.text = view(start, p);
  return p;
}

// display-name = *(token LWS)
const char* read_unquoted_address(Reader& in, const char* p, NameAddr& out, bool uri_takes_params) {
  const char* end = Rules::span<Chars::Token>(in, p);
  if (Rules::peek(in, end) == ':' && end + 1 != in.end && !is_blank(end[1])) {
    return read_bare_uri(in, p, out.uri, uri_takes_params);
  }
  for (end = Rules::space(in, end); end != in.end && *end != '<'; end = Rules::space(in, end + 1)) {
    // The missing quotes of a display name may be inferred (RFC 4475 3.1.2.15).
    const bool forgiven = !in.strict && !is_control(*end) && *end != '"' && *end != '\\';
    if (!is(*end, Chars::Token) && !forgiven) return reject(in, end, "the display name needs quotes");
  }
  if (end == in.end) return reject(in, p, "missing URI");
  out.display = trim(view(p, end));
  return end;
}

// A display name without its closing quote ends at the last `<` (RFC 4475 3.1.2.6).
const char* close_display_name(Reader& in, const char* p, NameAddr& out) {
  const std::size_t bracket = view(p, in.end).rfind('<');
  // Any other fault than the missing quote was noted further on in the string.
  if (in.strict || in.at != p || bracket == std::string_view::npos) return nullptr;
  out.display = trim(view(p + 1, p + bracket));
  return p + bracket;
}

// sent-protocol = protocol-name SLASH protocol-version SLASH transport
const char* read_sent_protocol(Reader& in, const char* p, Via& out) {
  constexpr const char* cause = "bad protocol in Via";
  for (int part = 0; part < 2; ++part) {
    const char* end = Rules::token(in, p, out.transport, cause);
    if (!end) return nullptr;
    p = Rules::separator(in, end, '/');
    if (!p) return reject(in, end, cause);
  }
  const char* end = Rules::token(in, p, out.transport, cause);
  if (!end) return nullptr;
  p = Rules::space(in, end);
  return p != end ? p : reject(in, p, "expected a space and a host");
}

const char* read_via_param(Reader& in, const char* p, Via& out) {
  Param param;
  const char* end = read_param(in, p, param);
  if (!end) return nullptr;
  if (named(param.name, "rport") && !out.has_rport) {
    out.has_rport = true;
    if (param.value.empty()) return end;
    const auto port = to_number(param.value);
    if (!port || *port > 65535) return reject(in, param.value.data(), "bad port");
    out.rport = Port{static_cast<std::uint16_t>(*port)};
  } else if (named(param.name, "branch") && out.branch.empty()) {
    if (in.strict && (param.quoted || param.value.empty())) return reject(in, p, "the branch is no token");
    out.branch = param.value;
  } else if (named(param.name, "received") && out.received.empty()) {
    // Brackets are outside the grammar here, but must be accepted (RFC 5118 4.5).
    const bool brackets = param.value.starts_with('[') && param.value.ends_with(']');
    out.received = brackets ? param.value.substr(1, param.value.size() - 2) : param.value;
  }
  return end;
}

const char* read_address_param(Reader& in, const char* p, NameAddr& out) {
  Param param;
  const char* end = read_param(in, p, param);
  if (!end || !named(param.name, "tag") || !out.tag.empty()) return end;
  if (in.strict && (param.quoted || param.value.empty())) return reject(in, p, "the tag is no token");
  out.tag = param.value;
  return end;
}

bool read(Reader& in, Uri& out) {
  return advance(in, Rules::uri(in, in.at, out));
}

bool read(Reader& in, NameAddr& out) {
  return advance(in, Rules::name_addr(in, in.at, out));
}

// RFC 3325 9.1 gives these headers no parameters of their own.
bool read(Reader& in, Identity& out) {
  return advance(in, Rules::name_addr(in, in.at, out, true));
}

bool read(Reader& in, Contact& out) {
  if (Rules::peek(in, in.at) == '*' && Rules::space(in, in.at + 1) == in.end) {
    out.star = true;
    out.text = view(in.at, in.at + 1);
    return advance(in, in.end);
  }
  return advance(in, Rules::name_addr(in, in.at, out, false, [&](const char* at) {
                   Param param;
                   const char* end = read_param(in, at, param);
                   if (!end) return end;
                   bool good = true;
                   if (named(param.name, "expires")) good = to_seconds(in, param.value, out.expires);
                   if (named(param.name, "q")) good = to_qvalue(param.value, out.q);
                   // A contact is still of use if its `expires` or `q` is malformed.
                   return good || !in.strict ? end : reject(in, at, "bad parameter value");
                 }));
}

bool read(Reader& in, Via& out) {
  return advance(in, Rules::via(in, in.at, out));
}

bool read(Reader& in, CallId& out) {
  return advance(in, Rules::call_id(in, in.at, out.value));
}

bool read(Reader& in, CSeq& out) {
  return advance(in, Rules::cseq(in, in.at, out));
}

}  // namespace gm::sip::detail
