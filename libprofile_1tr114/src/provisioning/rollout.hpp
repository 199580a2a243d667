// Brings a running agent to the settings that are wanted, each part as soon as no call is in its way.
#pragma once

#include "agent/agent.hpp"
#include "provisioning/settings.hpp"

namespace gm::tr114::tr104 {

class Rollout {
 public:
  explicit Rollout(Agent& agent) : agent_(agent), retry_(agent.stack().platform().loop()) {}

  // Says whether the agent could work with these settings.
  Result<> check(const Settings& settings) const;
  // The settings must have passed check(). The first call adds the lines.
  void aim_at(Settings settings);
  // Call it whenever a call has gone.
  void advance();
  bool pending() const;

  const Settings& wanted() const { return wanted_; }
  const std::vector<LineId>& lines() const { return lines_; }

 private:
  bool network_differs() const { return NetworkSettings::of(agent_.config()) != wanted_.network; }
  bool media_differs() const { return MediaSettings::of(agent_.config()) != wanted_.media; }
  Accounts changed_accounts() const;
  Accounts free_to_change() const;
  void change_network();

  Agent& agent_;
  std::vector<LineId> lines_;
  Settings wanted_;
  Timer retry_;
};

}  // namespace gm::tr114::tr104
