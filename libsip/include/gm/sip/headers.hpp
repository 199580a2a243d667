/// @file
/// The typed forms of header values; detail/header_table.hpp says which header has which. All are views
/// into the parsed text. A part that is absent is an empty view or an empty optional.
#pragma once

#include <chrono>
#include <cstdint>
#include <optional>
#include <string_view>

#include "gm/sip/names.hpp"
#include "gm/sip/uri.hpp"

namespace gm::sip {

using Token = std::string_view;
using Number = std::uint32_t;
/// A value beyond 32 bits counts as 2^32 - 1 (RFC 3261 20.19), except in strict mode.
using Seconds = std::chrono::seconds;

/// Free text, which may hold folded lines.
struct Text {
  std::string_view text;
};

struct CallId {
  std::string_view value;
};

/// `session;handling=optional`. Where the grammar has a quoted string in front, it is without its quotes.
struct TokenParams {
  std::string_view value;
  Params params;
};

/// `"Name" <sip:user@host>;tag=1`, or a bare URI with header parameters.
struct NameAddr {
  std::string_view text;     ///< The whole value, byte for byte.
  std::string_view display;  ///< Without quotes, but with its escapes: see unquote().
  Uri uri;
  Params params;  ///< Those of the header, not of the URI.
  std::string_view tag;
};

/// P-Asserted-Identity and P-Preferred-Identity, where the parameters of a bare URI are the URI's own.
struct Identity : NameAddr {};

struct Contact : NameAddr {
  bool star = false;  ///< `Contact: *`; all else is then empty.
  std::optional<Seconds> expires;
  std::optional<std::uint16_t> q;  ///< In thousandths.
};

struct Via {
  std::string_view text;       ///< The whole value, byte for byte.
  std::string_view transport;  ///< `UDP`, in the sender's case.
  std::string_view host;       ///< An IPv6 address is without its brackets.
  std::optional<Port> port;
  std::optional<Port> rport;  ///< The value of `rport`, if it has one.
  bool has_rport = false;     ///< With or without a value (RFC 3581).
  std::string_view branch;
  std::string_view received;  ///< Without brackets.
  Params params;

  /// Whether the branch is RFC 3261's magic cookie followed by something, and so names a transaction.
  bool has_unique_branch() const { return branch.size() > 7 && branch.starts_with("z9hG4bK"); }
};

struct CSeq {
  std::uint32_t number = 0;
  Method method = Method::Unknown;
  std::string_view method_name;
};

struct RAck {
  std::uint32_t rseq = 0;
  CSeq cseq;
};

struct MediaType {
  std::string_view type;
  std::string_view subtype;
  Params params;

  /// `is("application/sdp")`, in any case.
  bool is(std::string_view name) const;
  /// For an entry of Accept: like is(), but `*` matches everything.
  bool accepts(std::string_view name) const;
};

/// A challenge or credentials. The values are without quotes, but with their escapes: see unquote().
struct Auth {
  std::string_view scheme;
  std::string_view realm;
  std::string_view nonce;
  std::string_view opaque;
  std::string_view algorithm;
  std::string_view qop;  ///< In a challenge, a list: `auth,auth-int`.
  bool stale = false;
  std::string_view username;
  std::string_view uri;
  std::string_view response;
  std::string_view cnonce;
  std::string_view nc;
  Params params{{}, ','};  ///< All of them, those above too.
};

struct AuthInfo {
  std::string_view nextnonce;
  std::string_view qop;
  std::string_view rspauth;
  std::string_view cnonce;
  std::string_view nc;
  Params params{{}, ','};
};

struct Date {
  std::chrono::sys_seconds time;
};

/// Replaces and Join. For Target-Dialog, `from_tag` is `local-tag` and `to_tag` is `remote-tag`.
struct DialogRef {
  std::string_view call_id;
  std::string_view to_tag;
  std::string_view from_tag;
  bool early_only = false;
  Params params;
};

struct Event {
  std::string_view package;
  std::string_view id;
  Params params;
};

struct SubscriptionState {
  std::string_view state;  ///< `active`, `pending`, `terminated` or an extension, in the sender's case.
  std::string_view reason;
  std::optional<Seconds> expires;
  std::optional<Seconds> retry_after;
  Params params;
};

enum class Refresher : std::uint8_t { Uac, Uas };

struct SessionExpires {
  Seconds interval{};
  std::optional<Refresher> refresher;
  Params params;
};

struct MinSe {
  Seconds interval{};
  Params params;
};

struct RetryAfter {
  Seconds delay{};
  std::string_view comment;  ///< Without its outer parentheses.
  std::optional<Seconds> duration;
  Params params;
};

/// RFC 3323, with `id` (RFC 3325) and `history` (RFC 7044).
struct Privacy {
  bool none = false;
  bool header = false;
  bool session = false;
  bool user = false;
  bool id = false;
  bool history = false;
  bool critical = false;
  Params values;  ///< All of them, as flags.
};

struct Reason {
  std::string_view protocol;  ///< `SIP`, `Q.850`, ...
  std::optional<std::uint32_t> cause;
  std::string_view text;
  Params params;
};

struct Warning {
  int code = 0;
  std::string_view agent;
  std::string_view text;
};

/// Decimal numbers in the sender's own unit, as written.
struct Timestamp {
  std::string_view time;
  std::string_view delay;
};

struct Version {
  std::uint32_t major_number = 0;
  std::uint32_t minor_number = 0;
};

}  // namespace gm::sip

#include "gm/sip/detail/reader.hpp"

namespace gm::sip {

/// The typed form of a header: `HeaderValue<HeaderId::To>` is NameAddr.
template <HeaderId id>
using HeaderValue = typename detail::HeaderTraits<id>::Value;

/// Parses one bare value, such as a stored route: `parse_value<NameAddr>(text)`.
template <class T>
Parsed<T> parse_value(std::string_view text, Mode mode = Mode::Lenient) {
  Parsed<T> value;
  detail::Reader reader(text, mode);
  detail::skip_space(reader);
  if (!detail::read(reader, *value) || !detail::end_value(reader)) value = reader.error(text.data());
  return value;
}

/// Checks all that may follow the colon of that header. An unknown header counts as Text.
Parsed<> check_value(HeaderId id, std::string_view text, Mode mode = Mode::Lenient);

}  // namespace gm::sip
