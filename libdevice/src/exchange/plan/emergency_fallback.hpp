// Which line an emergency call takes, and when it leaves one agent for another (CALL-11). Within an agent,
// the agent itself retries and changes the line.
#pragma once

#include <vector>

#include "gm/device/port.hpp"

namespace gm::device {

class EmergencyFallback {
 public:
  struct Candidate {
    Line line{};
    bool registered = false;
  };
  /// In the order of Directory::emergency_lines.
  using Candidates = std::vector<Candidate>;

  /// Each of these returns the lines to try, best first. The first call is made with this one.
  std::vector<Line> at_start(const Candidates& candidates) const { return usable(candidates, true); }
  /// The agent has given the call up before it rang. Any other agent is better than none.
  std::vector<Line> after_failure(const Candidates& candidates, const tr114::UserAgent* agent);
  /// The call shows no progress. It goes round the agents that have a registered line, as any may recover.
  std::vector<Line> after_silence(const Candidates& candidates, const tr114::UserAgent* agent);
  /// How long an agent gets. After two rounds it gets twice as long, in case the networks are merely slow.
  Duration turn_length(Duration usual) const { return rounds_ < 2 ? usual : 2 * usual; }

 private:
  std::vector<Line> usable(const Candidates& candidates, bool also_unregistered) const;

  std::vector<const tr114::UserAgent*> failed_;
  std::vector<const tr114::UserAgent*> silent_;  ///< In this round.
  int rounds_ = 0;
};

}  // namespace gm::device
