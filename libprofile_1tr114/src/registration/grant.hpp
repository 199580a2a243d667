/// @file
/// What the responses to REGISTER say.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "gm/sip/message.hpp"
#include "gm/tr114/line.hpp"

namespace gm::tr114 {

/// A 200. Each one replaces all of the one before (REG-10).
struct Grant {
  std::chrono::seconds expiry{0};  ///< Of our own binding (REG-3).
  std::string contact;             ///< Our Contact URI as the registrar has it: a proxy may rewrite it.
  std::vector<std::string> service_route;  ///< Whole values, byte for byte.
  std::vector<std::string> path;           ///< Likewise.
  std::vector<std::string> associated;     ///< URIs.
  std::optional<std::chrono::seconds> flow_timer;
};

/// `contact`, `instance` and `requested` are what the REGISTER had.
Grant read_grant(const sip::MessageView& response, std::string_view contact, std::string_view instance,
                 std::chrono::seconds requested);

/// A failure response as an event, with its Retry-After in `retry_in`.
RegistrationEvent read_refusal(const sip::MessageView& response);

/// Whether a `+sip.instance` value, with or without quotes and angle brackets, is this URN.
bool is_instance(std::string_view value, std::string_view urn);

/// Whether `text` is a URI that is equivalent to `uri`.
bool is_uri(std::string_view text, const sip::Uri& uri);

}  // namespace gm::tr114
