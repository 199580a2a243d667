// Configures each session of libsip by the profile, and answers libsip's callbacks about it (CALL-2,
// CALL-12).
#pragma once

#include <list>
#include <vector>

#include "gm/sip/session_types.hpp"
#include "gm/tr114/gate.hpp"
#include "gm/tr114/user_agent.hpp"
#include "line/lines.hpp"

namespace gm::tr114 {

// Each CallSession enters itself here for as long as it lives. The directory only reads it.
class CallSession;

class SessionDirectory {
 public:
  SessionDirectory(const UserAgentConfig& config, const Gate& gate, Lines& lines)
      : config_(config), gate_(gate), lines_(lines) {}

  // The result is the `context` of the session's events.
  std::uint64_t add(const CallSession& session);
  void remove(std::uint64_t context);
  const CallSession* find(std::uint64_t context) const;

  // All sessions on one route share the result.
  std::shared_ptr<const sip::SessionConfig> config_for(const LineRoutePtr& route);
  std::shared_ptr<const sip::SessionConfig> make_config(const LineRoute& route) const;
  // Drops the configurations of routes that neither a line nor a call has any more.
  void forget_old_routes();

 private:
  struct RouteConfig {
    std::weak_ptr<const LineRoute> route;
    std::shared_ptr<const sip::SessionConfig> config;
  };

  LineRoutePtr route_of(std::uint64_t context, LineId line, const sip::Flow& flow) const;

  const UserAgentConfig& config_;
  const Gate& gate_;
  Lines& lines_;
  std::vector<const CallSession*> sessions_;  // In the order of their contexts.
  std::uint64_t last_context_ = 0;
  std::list<RouteConfig> configs_;
};

}  // namespace gm::tr114
