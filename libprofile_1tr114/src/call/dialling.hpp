// From what the user dialled to a Request-URI (CALL-1, CALL-11).
#pragma once

#include <string>
#include <string_view>

#include "gm/tr114/call.hpp"

namespace gm::tr114 {

struct Dialled {
  std::string user;  // Not escaped. For a number: the keys as dialled, without separators.
  std::string host;  // Empty for the service domain.
  bool is_number = true;
  bool emergency = false;
  bool short_code = false;             // It may not be rewritten.
  Privacy privacy = Privacy::Default;  // What a prefix asks for.
};

// `text` is keys (digits, `*`, `#`, a leading `+`) with optional separators, or a SIP URI without parameters.
// An error never repeats the text, which may hold a PIN.
Result<Dialled> read_dialled(std::string_view text, const CallRules& rules);

// `carrier` is a `cic` value, or empty.
Result<std::string> request_uri(const Dialled& dialled, std::string_view domain, std::string_view carrier);

}  // namespace gm::tr114
