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

/// Keeps a flow's keep-alives going, and remembers whether the flow has failed since it was made.
class FlowHealth {
 public:
  FlowHealth(const sip::Flow& flow, const sip::KeepAliveOptions& keep_alive);
  FlowHealth(const FlowHealth&) = delete;
  FlowHealth& operator=(const FlowHealth&) = delete;

  /// A request on the flow had no response, which the flow itself cannot know.
  void note_silence() { failed_ = true; }
  bool failed() const { return failed_; }

 private:
  bool failed_ = false;
  sip::FlowWatch watch_;
};

/// One registration as it stood at one time. A call holds the one that it began with, and its flow then stays
/// open and gets keep-alives even after the registration has moved (DNS-2).
struct LineRoute {
  LineId line;
  bool registered = true;
  bool call_is_gone = false;  ///< It is a stub for the BYE of a call that has ended here.
  bool emergency = false;     ///< It was made for an emergency call.
  std::string user;           ///< `+49305550100`
  std::string identity;  ///< For From and P-Preferred-Identity: `sip:+49305550100@example.net;user=phone`.
  std::string contact_user;  ///< That of the line which registered, if that is another (REG-7).

  /// As DNS names it. A line that took TCP for its large INVITEs has a flow of another protocol (NET-4).
  ProxyTarget proxy;
  sip::Flow flow;
  Endpoint local;           ///< Our end of the flow at that time. A connection that is made anew has another.
  Endpoint public_address;  ///< Our end as the proxy saw it. Behind a NAT it differs from `local`.
  std::shared_ptr<FlowHealth> health;

  /// The Route values of an initial request: the proxy's URI, and then Service-Route (REG-10).
  std::vector<std::string> preloaded_route;
  std::vector<std::string> service_route;  ///< The values of Service-Route, byte for byte.
  std::vector<std::string> path;           ///< The values of Path, byte for byte.

  std::shared_ptr<sip::Authenticator> authenticator;  ///< For every request (REG-2).
  bool mediasec = false;                              ///< An offer has `a=3ge2ae:requested` (NET-8).
  sip::Builder headers;  ///< For every request but ACK and CANCEL: mediasec's headers, or none.

  /// Sets all that follows from the flow, and starts its keep-alives. `service_route` must be set before.
  void set_flow(const ProxyTarget& to, const sip::Flow& over, const sip::KeepAliveOptions& keep_alive);

  /// Whether only `line` and `flow` are set, as for a BYE that is pursued after its call is gone.
  bool is_stub() const { return health == nullptr; }
  /// The URI for Contact, without angle brackets.
  std::string contact_uri() const { return flow.local_uri(contact_user); }
  /// For SDP and media sockets, so that they have the family of the signalling (NET-2).
  IpAddress local_address() const { return flow.local().address; }

  /// Whether a P-Asserted-Identity of `response` is the last entry of Path (CALL-10).
  bool asserted_by_last_path(const sip::MessageView& response) const;
  /// Whether `response` is a 504 by which a server of this registration asks for a new one (REG-9).
  bool asks_restoration(const sip::MessageView& response, const Limits& limits) const;
};

using LineRoutePtr = std::shared_ptr<const LineRoute>;

/// The keep-alives of a flow (NET-5). `wanted` is the interval that the registrar asked for, if it did.
sip::KeepAliveOptions keep_alive_for(WireProtocol protocol, const RegistrationRules& rules,
                                     std::optional<std::chrono::seconds> wanted = {});

}  // namespace gm::tr114
