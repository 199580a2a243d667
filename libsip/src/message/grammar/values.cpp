// Readers for tokens, numbers and text, and for the headers that are one of these with parameters.
#include "message/grammar/values.hpp"

#include <algorithm>
#include <limits>

namespace gm::sip::detail {
namespace {

constexpr std::uint64_t largest = std::numeric_limits<std::uint32_t>::max();

const char* read_token(Reader& in, std::string_view& out) {
  return Rules::token(in, in.at, out, "expected a token");
}

}  // namespace

const char* read_param(Reader& in, const char* p, Param& out) {
  return Rules::param(in, p, out);
}

const char* read_params(Reader& in, const char* p, Params& out) {
  return p == in.end ? p : read_params(in, p, out, [](const Param& /*param*/) { return true; });
}

bool to_seconds(const Reader& in, std::string_view text, std::optional<Seconds>& out) {
  const auto value = to_number(text);
  if (!value || (in.strict && *value > largest)) return false;
  if (!out) out = Seconds(std::min(*value, largest));
  return true;
}

bool read(Reader& in, Token& out) {
  // Tokens in lists are short, and a vector would not pay.
  return advance(in, Lexer<Portable, false>::token(in, in.at, out, "expected a token"));
}

bool read(Reader& in, Number& out) {
  std::uint64_t value = 0;
  const char* end = Rules::number(in, in.at, value);
  if (value > largest) end = reject(in, in.at, "the number is too large");
  out = static_cast<Number>(value);
  return advance(in, end);
}

bool read(Reader& in, Seconds& out) {
  std::uint64_t value = 0;
  const char* end = Rules::number(in, in.at, value);
  if (value > largest && in.strict) end = reject(in, in.at, "the number is too large");
  out = Seconds(std::min(value, largest));
  return advance(in, end);
}

bool read(Reader& in, Text& out) {
  // In a message, the pass over the lines has already checked for control characters.
  for (const char* p = in.at; in.limit == in.end && p != in.end;) {
    const bool escapes = *p == '\\' && in.end - p >= 2 && p[1] != '\r' && p[1] != '\n';
    const char* next = is_control(*p) ? skip_folded_space(p, in.end) : p + (escapes ? 2 : 1);
    if (next == p) return advance(in, reject(in, p, "control character in a header value"));
    p = next;
  }
  out.text = trim(view(in.at, in.end));
  return advance(in, in.end);
}

bool read(Reader& in, TokenParams& out) {
  const char* p =
      Rules::peek(in, in.at) == '"' ? Rules::quoted(in, in.at, out.value) : read_token(in, out.value);
  return advance(in, read_params(in, p, out.params));
}

// The charging headers are parameters with nothing in front (RFC 7315 5.5 and 5.6).
bool read(Reader& in, Params& out) {
  Param first;
  const char* p = read_params(in, read_param(in, in.at, first), out);
  if (p) out.text = view(in.at, p);
  return advance(in, p);
}

// media-type = m-type SLASH m-subtype *(SEMI m-parameter)
bool read(Reader& in, MediaType& out) {
  const char* end = read_token(in, out.type);
  if (!end) return false;
  const char* p = Rules::separator(in, end, '/');
  p = p ? Rules::token(in, p, out.subtype, "missing media subtype")
        : reject(in, end, "missing media subtype");
  return advance(in, read_params(in, p, out.params));
}

// Event is a package name with parameters, of which `id` is typed (RFC 6665 8.4).
bool read(Reader& in, Event& out) {
  return advance(in, read_params(in, read_token(in, out.package), out.params, [&](const Param& param) {
                   if (named(param.name, "id")) out.id = param.value;
                   return true;
                 }));
}

// Subscription-State is a state with `expires`, `reason` and `retry-after` as parameters (RFC 6665 8.4).
bool read(Reader& in, SubscriptionState& out) {
  return advance(in, read_params(in, read_token(in, out.state), out.params, [&](const Param& param) {
                   if (named(param.name, "expires")) return to_seconds(in, param.value, out.expires);
                   if (named(param.name, "retry-after")) return to_seconds(in, param.value, out.retry_after);
                   if (named(param.name, "reason")) out.reason = param.value;
                   return true;
                 }));
}

// Session-Expires is a number of seconds, and may name the refresher (RFC 4028 4).
bool read(Reader& in, SessionExpires& out) {
  return read(in, out.interval) && advance(in, read_params(in, in.at, out.params, [&](const Param& param) {
                                             if (!named(param.name, "refresher")) return true;
                                             if (iequals(param.value, "uac")) out.refresher = Refresher::Uac;
                                             if (iequals(param.value, "uas")) out.refresher = Refresher::Uas;
                                             return out.refresher || !in.strict;
                                           }));
}

// Min-SE is a number of seconds with any parameters (RFC 4028 5).
bool read(Reader& in, MinSe& out) {
  return read(in, out.interval) && advance(in, read_params(in, in.at, out.params));
}

// Reason is a protocol with `cause` and `text` as parameters (RFC 3326 2).
bool read(Reader& in, Reason& out) {
  return advance(in, read_params(in, read_token(in, out.protocol), out.params, [&](const Param& param) {
                   if (named(param.name, "text")) out.text = param.value;
                   if (!named(param.name, "cause")) return true;
                   const auto cause = to_number(param.value);
                   if (cause && *cause <= largest) out.cause = static_cast<std::uint32_t>(*cause);
                   return out.cause.has_value();
                 }));
}

// Replaces and its kin are a Call-ID with the two tags as parameters (RFC 3891 6.1).
bool read(Reader& in, DialogRef& out) {
  const char* p =
      read_params(in, Rules::call_id(in, in.at, out.call_id), out.params, [&](const Param& param) {
        if (named(param.name, "early-only")) out.early_only = true;
        const bool to = named(param.name, "to-tag") || named(param.name, "remote-tag");
        if (!to && !named(param.name, "from-tag") && !named(param.name, "local-tag")) return true;
        return std::exchange(to ? out.to_tag : out.from_tag, param.value).empty();
      });
  if (p && (out.to_tag.empty() || out.from_tag.empty())) p = reject(in, p, "a dialog needs both of its tags");
  return advance(in, p);
}

// RAck = response-num LWS CSeq-num LWS Method (RFC 3262 10)
bool read(Reader& in, RAck& out) {
  return read(in, out.rseq) && advance(in, Rules::space(in, in.at)) && read(in, out.cseq);
}

// Privacy = priv-value *(";" priv-value) (RFC 3323 4.2)
bool read(Reader& in, Privacy& out) {
  for (const char* p = in.at;;) {
    std::string_view value;
    const char* end = Rules::token(in, p, value, "expected a token");
    if (!end) return false;
    out.none |= named(value, "none");
    out.header |= named(value, "header");
    out.session |= named(value, "session");
    out.user |= named(value, "user");
    out.id |= named(value, "id");
    out.history |= named(value, "history");
    out.critical |= named(value, "critical");
    p = Rules::separator(in, end, ';');
    // To refuse `id, user` would show a caller who asked to be withheld.
    if (!p && !in.strict) {
      p = Rules::separator(in, end, ',');
      if (p) out.values.separator = ',';
    }
    if (!p || (p == in.end && !in.strict)) {
      out.values.text = view(in.at, end);
      return advance(in, p ? p : end);
    }
  }
}

}  // namespace gm::sip::detail
