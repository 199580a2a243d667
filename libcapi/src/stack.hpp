// What a gm_stack owns, and how a function of the C interface gets at it.
#pragma once

#include <map>
#include <memory>
#include <optional>

#include "gm/c/stack.h"
#include "gm/platform/linux.hpp"
#include "gm/platform/state_store.hpp"
#include "gm/rtp/software_engine.hpp"
#include "gm/rtp/srtp.hpp"
#include "gm/tr114/user_agent.hpp"
#include "views.hpp"

namespace gm::capi {

/// Something whose type only the file that made it knows, so that a program which does without it does not
/// link its code.
class Part {
 public:
  virtual ~Part() = default;
  virtual void on_agent_gone(tr114::UserAgent& /*agent*/) {}
};

struct Agent {
  tr114::UserAgent agent;
  std::unique_ptr<Part> provisioning{};
};

/// What the vendor's code may do now.
enum class Freedom : std::uint8_t {
  Anything,
  AskForStatus,  ///< In a policy.
  Nothing,       ///< In a driver, an audio callback, the store or the log.
};

}  // namespace gm::capi

// The members stand in the order in which they depend on each other.
struct gm_stack {
  gm::Result<gm::tr114::UserAgent*> find(gm_agent handle);
  gm_agent handle_of(const gm::tr114::UserAgent* agent) const;
  gm::Result<> allows(gm::capi::Freedom needed) const;
  /// Keeps the cause for gm_error().
  gm_result report(const gm::Result<>& result);

  /// Runs a callback that is no event.
  template <class Function, class... Arguments>
  auto call_back(gm::capi::Freedom allowed, Function* function, Arguments... arguments) {
    struct Restore {
      ~Restore() { freedom = before; }
      gm::capi::Freedom& freedom;
      gm::capi::Freedom before;
    };
    const Restore restore{freedom, std::exchange(freedom, std::max(freedom, allowed))};
    return function(arguments...);
  }

  std::string error;
  gm::capi::Freedom freedom = gm::capi::Freedom::Anything;
  bool dispatching = false;
  gm::capi::KeptResults kept;

  std::unique_ptr<gm::PollReactor> reactor;
  std::unique_ptr<gm::LinuxPlatform> platform;
  std::unique_ptr<gm::StateStore> store;
  std::unique_ptr<gm::rtp::Dsp> dsp;
  std::unique_ptr<gm::rtp::Srtp> srtp;
  std::map<gm::rtp::ChannelId, std::unique_ptr<gm::capi::Part>> channels;
  std::unique_ptr<gm::rtp::SoftwareEngine> engine;  ///< Null if the stack did not open.
  std::map<std::uint64_t, gm::capi::Agent> agents;
  std::uint64_t last_agent = 0;
  std::unique_ptr<gm::capi::Part> exchange;
};

namespace gm::capi {

/// The body of every function: `action` returns a Result<>.
template <class Action>
gm_result run(gm_stack* stack, const Action& action, Freedom needed = Freedom::Anything) {
  if (stack == nullptr) return GM_INVALID_ARGUMENT;
  const Result<> allowed = stack->allows(needed);
  return stack->report(allowed ? action() : allowed);
}

/// The same, with the agent as the argument of `action`.
template <class Action>
gm_result run_on(gm_stack* stack, gm_agent handle, const Action& action, Freedom needed = Freedom::Anything) {
  const auto on_agent = [&]() -> Result<> {
    const auto agent = stack->find(handle);
    return agent ? action(**agent) : fail(agent.error());
  };
  return run(stack, on_agent, needed);
}

}  // namespace gm::capi
