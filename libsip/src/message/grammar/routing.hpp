// The rules for what is typed on receipt: URIs, addresses, Via, Call-ID and CSeq. They are templates so
// that each scanner gets its own copy. Where a rule first looks for the usual spelling, the general case
// follows and gives the same result.
#pragma once

#include "message/grammar/lexer.hpp"

namespace gm::sip::detail {

/// `p` is at a byte of the class UriOdd. Steps over it, and on through the class `chars`.
[[gnu::noinline]] const char* skip_odd_uri_run(Reader& in, const char* p, Chars chars);
/// `p` is behind a `;` or `=` that no name or value follows at once.
[[gnu::noinline]] const char* skip_uri_gap(Reader& in, const char* p);
[[gnu::noinline]] const char* read_uri_headers(Reader& in, const char* p, Params& out);
/// Any URI that does not start with `sip:` in lower case. For sip and sips it only reads the scheme.
[[gnu::noinline]] const char* read_other_uri(Reader& in, const char* p, Uri& out);
/// What stands where a name-addr has neither `<` nor a well-formed quoted string: a display name, or else a
/// bare URI, which leaves `out.uri` set.
[[gnu::noinline]] const char* read_unquoted_address(Reader& in, const char* p, NameAddr& out,
                                                    bool uri_takes_params);
/// `p` is at a quote that is never closed. Returns the place of the `<`.
[[gnu::noinline]] const char* close_display_name(Reader& in, const char* p, NameAddr& out);
[[gnu::noinline]] const char* read_sent_protocol(Reader& in, const char* p, Via& out);
/// Any Via parameter, however it is spelt.
[[gnu::noinline]] const char* read_via_param(Reader& in, const char* p, Via& out);
/// Any parameter of a name-addr, however it is spelt.
[[gnu::noinline]] const char* read_address_param(Reader& in, const char* p, NameAddr& out);

template <class Scan, bool in_message>
struct Grammar : Lexer<Scan, in_message> {
  using Lex = Lexer<Scan, in_message>;
  using Lex::looking_at;
  using Lex::peek;
  using Lex::space;

  /// A run of a URI's class, with escapes.
  template <Chars chars>
  static const char* uri_run(Reader& in, const char* p) {
    p = Lex::template span<chars>(in, p);
    if (is(peek(in, p), Chars::UriOdd)) [[unlikely]]
      return skip_odd_uri_run(in, p, chars);
    return p;
  }

  // uri-parameters = *( ";" pname [ "=" pvalue ] )
  static const char* uri_params(Reader& in, const char* p, Params& out) {
    const char* start = p;
    for (char lead = peek(in, p); lead == ';' || (lead == '=' && p != start); lead = peek(in, p)) {
      const char* part = p + 1;
      p = uri_run<Chars::UriParam>(in, part);
      if (p == part || (p && lead == '=' && peek(in, p) == '=')) [[unlikely]]
        p = skip_uri_gap(in, p);
      if (!p) return nullptr;
    }
    out.text = view(start, p);
    return p;
  }

  // userinfo = user [ ":" password ] "@"
  // A host with a port and parameters looks the same up to the `@`, so this may find nothing.
  static const char* userinfo(Reader& in, const char* p, Uri& out) {
    const char* user_end = uri_run<Chars::User>(in, p);
    if (!user_end) return nullptr;
    const char* end = user_end;
    if (peek(in, end) != '@') {
      if (peek(in, end) != ':') return p;
      end = uri_run<Chars::Password>(in, end + 1);
      if (!end) return nullptr;
      if (peek(in, end) != '@') return p;
      out.password = view(user_end + 1, end);
    }
    if (user_end == p) return reject(in, p, "empty user part");
    out.user = view(p, user_end);
    return end + 1;
  }

  // SIP-URI = "sip:" [ userinfo ] hostport uri-parameters [ headers ]
  static const char* uri(Reader& in, const char* p, Uri& out) {
    const char* start = p;
    if (looking_at(in, p, "sip:")) [[likely]] {
      out.scheme = Scheme::Sip;
      p += 4;
    } else {
      p = read_other_uri(in, p, out);
      if (!p || !out.is_sip()) return p;
    }
    p = userinfo(in, p, out);
    if (p) p = Lex::host(in, p, out.host);
    if (p && peek(in, p) == ':') p = Lex::port(in, p + 1, out.port);
    if (p) p = uri_params(in, p, out.params);
    if (p && peek(in, p) == '?') [[unlikely]]
      p = read_uri_headers(in, p + 1, out.headers);
    if (p) out.text = view(start, p);
    return p;
  }

  // name-addr = [ display-name ] LAQUOT addr-spec RAQUOT, or a bare addr-spec
  static const char* address(Reader& in, const char* p, NameAddr& out, bool uri_takes_params) {
    if (peek(in, p) == '"') {
      const char* end = Lex::quoted(in, p, out.display);
      p = end ? space(in, end) : close_display_name(in, p, out);
      if (!p) return nullptr;
      if (peek(in, p) != '<') return reject(in, p, "expected '<' after the display name");
    } else if (peek(in, p) != '<') {
      p = read_unquoted_address(in, p, out, uri_takes_params);
      if (!p || !out.uri.text.empty()) return p;
    }
    ++p;
    if (!in.strict) p = space(in, p);
    p = uri(in, p, out.uri);
    if (!p) return nullptr;
    if (peek(in, p) != '>') [[unlikely]] {
      if (!in.strict) p = space(in, p);
      if (peek(in, p) != '>') return reject(in, p, "expected '>' after the URI");
    }
    return p + 1;
  }

  /// An address with its parameters, each read by `each`.
  template <class Each>
  static const char* name_addr(Reader& in, const char* p, NameAddr& out, bool uri_takes_params, Each each) {
    const char* start = p;
    p = address(in, p, out, uri_takes_params);
    if (p) p = Lex::params(in, p, out.params, each);
    if (p) out.text = view(start, p);
    return p;
  }

  static const char* name_addr(Reader& in, const char* p, NameAddr& out, bool uri_takes_params = false) {
    return name_addr(in, p, out, uri_takes_params, [&](const char* at) {
      if (out.tag.empty() && looking_at(in, at, "tag=") && is(peek(in, at + 4), Chars::Token)) [[likely]] {
        return Lex::plain_value(in, at + 4, out.tag);
      }
      return read_address_param(in, at, out);
    });
  }

  static const char* via_param(Reader& in, const char* p, Via& out) {
    std::string_view* value = nullptr;
    const char* start = p;
    if (looking_at(in, p, "branch=")) {
      value = &out.branch;
      p += 7;
    } else if (looking_at(in, p, "received=")) {
      value = &out.received;
      p += 9;
    } else if (looking_at(in, p, "rport=") && is_digit(peek(in, p + 6)) && !out.has_rport) {
      out.has_rport = true;
      return Lex::port(in, p + 6, out.rport);
    }
    if (value && value->empty() && is(peek(in, p), Chars::Token)) return Lex::plain_value(in, p, *value);
    return read_via_param(in, start, out);
  }

  // via-parm = sent-protocol LWS sent-by *( SEMI via-params )
  static const char* via(Reader& in, const char* p, Via& out) {
    const char* start = p;
    if (in.end - p > 12 && looking_at(in, p, "SIP/2.0/") && p[11] == ' ' && is(p[8], Chars::Token) &&
        is(p[9], Chars::Token) && is(p[10], Chars::Token)) [[likely]] {
      out.transport = view(p + 8, p + 11);
      p = space(in, p + 12);
    } else {
      p = read_sent_protocol(in, p, out);
    }
    if (p) p = Lex::host(in, p, out.host);
    if (!p) return nullptr;
    if (const char* port = Lex::separator(in, p, ':')) p = Lex::port(in, port, out.port);
    if (p) p = Lex::params(in, p, out.params, [&](const char* at) { return via_param(in, at, out); });
    if (p) out.text = view(start, p);
    return p;
  }

  // callid = word [ "@" word ]
  static const char* call_id(Reader& in, const char* p, std::string_view& out) {
    const char* end = Lex::template span<Chars::Word>(in, p);
    if (peek(in, end) == '@' && end != p && is(peek(in, end + 1), Chars::Word)) {
      end = Lex::template span<Chars::Word>(in, end + 1);
    }
    if (end != in.end && !in.strict) [[unlikely]] {
      while (end != in.end && (is(*end, Chars::Word) || is(*end, Chars::LooseValue))) ++end;
    }
    if (end == p) return reject(in, p, "missing Call-ID");
    out = view(p, end);
    return end;
  }

  // CSeq = 1*DIGIT LWS Method
  static const char* cseq(Reader& in, const char* p, CSeq& out) {
    std::uint64_t value = 0;
    const char* end = Lex::number(in, p, value);
    if (!end) return nullptr;
    // RFC 3261 8.1.1.5 has 31 bits, and 20.16 has 32.
    if (value >> (in.strict ? 31 : 32) != 0) return reject(in, p, "the CSeq number is too large");
    out.number = static_cast<std::uint32_t>(value);
    p = space(in, end);
    if (p == end) return reject(in, p, "expected a space and a method");
    p = Lex::token(in, p, out.method_name, "missing method");
    out.method = method_of(out.method_name);
    return p;
  }
};

}  // namespace gm::sip::detail
