// Connects the calls' sessions to libsip and to the media engine: it configures each session by the profile,
// and finds the CallSession that one of libsip's callbacks is about.
#pragma once

#include <list>
#include <vector>

#include "call/session_id.hpp"
#include "gm/sip/session_types.hpp"
#include "gm/tr114/user_agent.hpp"
#include "line/lines.hpp"

namespace gm::tr114 {

class CallSession;

class SessionDirectory {
 public:
  using MediaHandler = std::function<void(CallId, const rtp::SessionEvent&)>;

  SessionDirectory(Platform& platform, const UserAgentConfig& config, const Gate& gate, Lines& lines,
                   MediaHandler on_media_event);

  // The result is the `context` of the session's events.
  std::uint64_t add(const CallSession& session);
  void remove(std::uint64_t context);
  const CallSession* find(std::uint64_t context) const;

  // All sessions on one route share the result.
  std::shared_ptr<const sip::SessionConfig> config_for(const LineRoutePtr& route);
  std::shared_ptr<const sip::SessionConfig> make_config(const LineRoute& route) const;
  // Drops the configurations of routes that neither a line nor a call has any more.
  void forget_old_routes();
  const SessionIdMaker& session_ids() const { return session_ids_; }
  void pass_on(CallId call, const rtp::SessionEvent& event) const { on_media_event_(call, event); }

 private:
  struct RouteConfig {
    std::weak_ptr<const LineRoute> route;
    std::shared_ptr<const sip::SessionConfig> config;
  };

  LineRoutePtr route_of(std::uint64_t context, LineId line, const sip::Flow& flow) const;

  const UserAgentConfig& config_;
  const Gate& gate_;
  Lines& lines_;
  MediaHandler on_media_event_;
  SessionIdMaker session_ids_;
  std::vector<const CallSession*> sessions_;  // In the order of their contexts.
  std::uint64_t last_context_ = 0;
  std::list<RouteConfig> configs_;
};

}  // namespace gm::tr114
