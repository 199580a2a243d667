/// @file
/// What all lines of a user agent share.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "gm/sip/subscription.hpp"
#include "line/lines.hpp"
#include "locate/locator.hpp"
#include "locate/proxy_chooser.hpp"
#include "registration/turnstile.hpp"

namespace gm::tr114 {

/// A line's names.
struct LineIdentity {
  LineId line;
  std::string user;  ///< `+49305550100`
  std::string uri;   ///< `sip:+49305550100@example.net;user=phone`
};

struct LineContext {
  LineContext(sip::Stack& sip_stack, NetworkConfig config, const RegistrationRules& profile_rules,
              RegistrationPolicy vendor_policy, LineHandlers agent_handlers);
  ~LineContext();

  TimePoint now() const { return platform.loop().now(); }
  /// Our address towards a proxy, or why there is none.
  Result<IpAddress> source_for(const Endpoint& proxy) const;
  Result<sip::Flow> open_flow(const ProxyTarget& proxy);
  sip::KeepAliveOptions keep_alive(WireProtocol protocol,
                                   std::optional<std::chrono::seconds> flow_timer = {}) const;
  /// Whether a URI from the network, of any scheme and host, is that identity.
  bool names(const sip::Uri& uri, const LineIdentity& identity) const;
  bool names(std::string_view uri, const LineIdentity& identity) const;
  void log(LogLevel level, const LineIdentity& identity, std::string_view text) const;

  sip::Stack& stack;
  Platform& platform;
  NetworkConfig network;
  RegistrationRules rules;
  const RegistrationPolicy policy;
  const LineHandlers handlers;
  std::string instance;
  Port last_udp_port;

  std::unique_ptr<Locator> locator;
  ProxyChooser chooser;
  Turnstile turnstile;
  sip::Subscriptions subscriptions;
  std::function<void()> on_left;  ///< A line has finished deregistering.
  std::vector<std::unique_ptr<Registration>> lines;
};

}  // namespace gm::tr114
