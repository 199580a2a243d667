// What the parts of a call work with: the layers below them, which the agent owns. No Call and no CallTable
// can be reached through it. Only CallSession uses the directory, to make itself known to libsip's callbacks.
#pragma once

#include "call/media_plans.hpp"
#include "call/session_directory.hpp"
#include "call/session_id.hpp"
#include "events/event_queue.hpp"
#include "gm/sip/session.hpp"
#include "gm/tr114/gate.hpp"
#include "line/lines.hpp"

namespace gm::tr114 {

struct CallEnvironment {
  const CallRules& rules() const { return config.profile.calls; }
  TimePoint now() const { return platform.loop().now(); }

  // Tells the log and the policy that a callback tried to break a rule.
  void report_violation(std::string_view rule, std::string explanation) const {
    const Violation violation = gate.violation(rule, std::move(explanation));
    platform.log().write(LogLevel::Warning, "call", violation.to_string());
    if (config.policy.on_violation) config.policy.on_violation(Way::Sending, violation);
  }

  Platform& platform;
  const UserAgentConfig& config;
  const Gate& gate;
  sip::Stack& stack;
  sip::Sessions& sessions;
  SessionDirectory& directory;
  const SessionIdMaker& session_ids;
  Lines& lines;
  rtp::MediaEngine& engine;
  MediaPlans& plans;
  EventQueue& events;
};

}  // namespace gm::tr114
