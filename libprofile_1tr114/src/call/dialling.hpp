// From what the user dialled to a Request-URI (CALL-1, CALL-11).
#pragma once

#include <string>
#include <string_view>

#include "gm/tr114/user_agent.hpp"

namespace gm::tr114 {

struct Dialled {
  std::string user;  // It is not escaped. For a number it is the keys as dialled, without separators.
  std::string host;  // It is empty for the service domain.
  bool is_number = true;
  bool emergency = false;
  bool short_code = false;             // A short code may not be rewritten.
  Privacy privacy = Privacy::Default;  // This is what a prefix asks for.
  bool rewrite_ignored = false;        // The policy tried to rewrite a short code, which breaks CALL-1.
  bool user_phone = true;              // A number's URI has `user=phone`.
};

// `text` is keys (digits, `*`, `#`, a leading `+`) with optional separators, or a SIP URI without parameters.
// With CallRules::dial_any_user it may also be `alice` or `alice@example.net`.
// An error never repeats the text, which may hold a PIN.
Result<Dialled> read_dialled(std::string_view text, const CallRules& rules);

// Reads the text, and lets Policy::screen_number bar or rewrite it unless it is an emergency number. A
// service code for the device itself is refused, also if it is unfinished (SVC-2).
Result<Dialled> screen_dialled(std::string_view text, LineId line, const Profile& profile,
                               const Policy& policy);

// Screens a URI that a peer asks us to call, by a REFER or a 302. Beyond what screen_dialled() refuses, a
// peer may neither change the line's settings by a service code, nor make an emergency call in the user's
// name.
Result<Dialled> screen_peers_target(std::string_view uri, LineId line, const UserAgentConfig& config);

// The user part of a URI, unescaped and without its parameters, such as `cic` or `phone-context`.
std::string bare_user(const sip::Uri& uri);
bool has_service_symbol(std::string_view keys);

// The URI to call. `carrier` is a carrier identification code for the `cic` parameter, or empty.
Result<std::string> request_uri(const Dialled& dialled, std::string_view domain, std::string_view carrier);

}  // namespace gm::tr114
