/// @file
/// How a line's requests reach the network (REG-10).
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "gm/sip/digest.hpp"
#include "gm/sip/flow.hpp"
#include "gm/tr114/line.hpp"

namespace gm::tr114 {

/// One registration as it stood at one time; it never changes. A call holds the one that it began with, and
/// its flow then stays open and gets keep-alives even after the registration has moved (DNS-2).
struct LineRoute {
  LineId line;
  bool registered = true;  ///< False only from Lines::emergency_route.
  std::string user;        ///< `+49305550100`
  std::string identity;    ///< For From and P-Preferred-Identity: `sip:+49305550100@example.net;user=phone`.

  sip::Flow flow;
  std::shared_ptr<sip::Authenticator> authenticator;  ///< For every request (REG-2).
  /// The Route values of an initial request: the proxy's URI, and then Service-Route (REG-10).
  std::vector<std::string> preloaded_route;
  std::vector<std::string> service_route;  ///< The values of Service-Route, byte for byte.
  std::vector<std::string> path;           ///< The values of Path, likewise.
  bool mediasec = false;                   ///< NET-8: an offer has `a=3ge2ae:requested`.
  sip::Builder headers;  ///< For every request but ACK and CANCEL: mediasec's headers, or none.

  std::string contact_user;  ///< That of the line which registered, if that is another (REG-7).
  sip::FlowWatch keep_alive;

  /// Without angle brackets.
  std::string contact_uri() const { return flow.local_uri(contact_user); }
  /// For SDP and media sockets, so that they have the family of the signalling (NET-2).
  IpAddress local_address() const { return flow.local().address; }

  /// CALL-10: whether a P-Asserted-Identity of `response` is the last entry of Path.
  bool asserted_by_last_path(const sip::MessageView& response) const;
  /// REG-9: whether `response` is a 504 by which a server of this registration asks for a new one.
  bool asks_restoration(const sip::MessageView& response, const Limits& limits) const;
};

using LineRoutePtr = std::shared_ptr<const LineRoute>;

}  // namespace gm::tr114
