/// @file
/// Answering a request that could not be parsed.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "gm/sip/message.hpp"

namespace gm::sip {

/// The status that an error of parse() or of the Framer calls for: 505 for another version of SIP, 513 past
/// a limit, 501 for an unknown method that differs from CSeq's (RFC 4475 3.1.2.18), else 400.
int refusal_status(const ParseError& error);

/// A response to be sent without a transaction.
struct Refusal {
  int status = 400;
  std::string text;  ///< It echoes Via, From, To, Call-ID and CSeq as far as they are there.
  Via via;           ///< The request's topmost, as a view into the request. Only its address is certain.
};

/// Salvages what it can of `request`, which may be cut short. The reason phrase names the cause; `to_tag` is
/// added to a To without one. Nothing comes back for a response, an ACK, or a request with no usable Via.
std::optional<Refusal> refuse(std::string_view request, const ParseError& error, std::string_view to_tag);

}  // namespace gm::sip
