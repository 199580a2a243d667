/// @file
/// URIs, parameters and the escaping of both. Every type here is a view: it is valid as long as the text
/// that it was parsed from.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "gm/platform/address.hpp"
#include "gm/platform/result.hpp"

namespace gm::sip {

struct Param {
  std::string_view name;
  std::string_view value;  ///< Empty for a flag. Without quotes, but with its escapes: see unquote().
  bool quoted = false;
};

/// Parameters whose grammar has been checked. They are split on request.
struct Params {
  std::string_view text;  ///< As received, `;transport=tcp;lr`.
  char separator = ';';   ///< `,` in digest headers, `&` between the headers of a URI.

  /// The value of the first parameter of that name, in any case. A flag gives an empty value.
  std::optional<std::string_view> find(std::string_view name) const;
  bool has(std::string_view name) const { return find(name).has_value(); }
  /// Nothing if the parameter is absent, or no decimal number of 32 bits.
  std::optional<std::uint32_t> number(std::string_view name) const;
  bool empty() const { return text.empty(); }

  struct End {};
  class Iterator {
   public:
    Iterator(std::string_view text, char separator) : rest_(text), separator_(separator) { ++*this; }
    const Param& operator*() const { return param_; }
    const Param* operator->() const { return &param_; }
    Iterator& operator++();
    bool operator==(End /*end*/) const { return done_; }

   private:
    std::string_view rest_;
    Param param_;
    char separator_;
    bool done_ = false;
  };
  Iterator begin() const { return {text, separator}; }
  static End end() { return {}; }
};

enum class Scheme : std::uint8_t { Sip, Sips, Tel, Other };

/// A sip, sips or tel URI in its parts, or any other absolute URI. The parts keep their %-escapes.
struct Uri {
  std::string_view text;  ///< All of it, without angle brackets.
  Scheme scheme = Scheme::Other;
  std::optional<Port> port;
  /// The user part, which may hold `;`. For tel: the number. For other schemes: all after the colon.
  std::string_view user;
  std::string_view password;
  std::string_view host;  ///< An IPv6 address is without its brackets.
  Params params;
  Params headers{{}, '&'};  ///< What follows the `?`.

  bool is_sip() const { return scheme == Scheme::Sip || scheme == Scheme::Sips; }
  /// The text up to the `?`: what may stand in a request line (RFC 3261 19.1.5).
  std::string_view without_headers() const {
    return headers.empty() ? text : text.substr(0, text.size() - headers.text.size() - 1);
  }
};

/// Strict parsing refuses what is otherwise forgiven; docs/parser.md has the list.
enum class Mode : std::uint8_t { Lenient, Strict };

Parsed<Uri> parse_uri(std::string_view text, Mode mode = Mode::Lenient);

/// Compares by RFC 3261 19.1.4, and tel URIs by RFC 3966 4. IPv6 hosts are compared by value (RFC 5954).
bool equivalent(const Uri& a, const Uri& b);

/// The address, if the host of a URI or Via is a literal one.
std::optional<IpAddress> host_address(std::string_view host);

enum class UriPart : std::uint8_t { User, Password, Param, Header };

/// %-escapes all that may not stand in that part of a URI. In a user part, `;`, `?` and `/` are escaped too.
std::string escape(std::string_view text, UriPart part);
/// Decodes %-escapes. The result can hold any byte.
std::string unescape(std::string_view text);

/// Makes a quoted string, with its quotes. Control characters become spaces.
std::string quote(std::string_view text);
/// The text of a display name or quoted value as the parser gives it: resolves `\x` and folded lines.
std::string unquote(std::string_view text);

/// Whether this is RFC 3261's `token`.
bool is_token(std::string_view text);

}  // namespace gm::sip
