/// @file
/// What the responses to REGISTER say.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "gm/sip/flow.hpp"
#include "gm/sip/message.hpp"
#include "gm/tr114/line.hpp"

namespace gm::tr114 {

/// Where a request came from, as the top Via of its response says in `received` and `rport` (RFC 3581).
struct SeenFrom {
  std::optional<IpAddress> address;
  std::optional<Port> port;

  static SeenFrom in(const sip::MessageView& response);
  /// The endpoint, with that of `assumed` in place of a part that the Via did not have.
  Endpoint or_else(const Endpoint& assumed) const {
    return {address.value_or(assumed.address), port.value_or(assumed.port)};
  }
};

/// What a 200 says. Each one replaces all of the one before (REG-10).
struct Grant {
  std::chrono::seconds expiry{0};  ///< Of our own binding (REG-3).
  std::string contact;             ///< Our Contact URI as the registrar has it: a proxy may rewrite it.
  std::vector<std::string> service_route;  ///< Whole values, byte for byte.
  std::vector<std::string> path;           ///< Whole values, byte for byte.
  std::vector<std::string> associated;     ///< The URIs of P-Associated-URI.
  /// The longest gap between keep-alives, from Flow-Timer (RFC 5626 4.4) or `keep` (RFC 6223 4.3).
  std::optional<std::chrono::seconds> keep_alive_interval;
  SeenFrom seen_from;
};

/// A REGISTER that succeeded.
struct Granted {
  ProxyTarget proxy;
  sip::Flow flow;
  std::string contact;  ///< Our Contact URI as we sent it.
  Grant grant;
};

/// `contact`, `instance` and `requested` are what the REGISTER had.
Grant read_grant(const sip::MessageView& response, std::string_view contact, std::string_view instance,
                 std::chrono::seconds requested);

/// Whether a 200 lists any binding that has time left.
bool lists_live_binding(const sip::MessageView& response);

/// A response that grants nothing as an event, with its Retry-After in `retry_in`.
RegistrationEvent read_refusal(const sip::MessageView& response);
/// The lack of a response as an event.
RegistrationEvent failure_of(const Error& error);

/// Whether a `+sip.instance` value, with or without quotes and angle brackets, is this URN.
bool is_instance(std::string_view value, std::string_view urn);

/// Whether `text` is a URI that is equivalent to `uri`.
bool is_uri(std::string_view text, const sip::Uri& uri);

}  // namespace gm::tr114
