#include "exchange/plan/emergency_fallback.hpp"

#include <algorithm>

namespace gm::device {

std::vector<Line> EmergencyFallback::usable(const Candidates& candidates, bool also_unregistered) const {
  std::vector<Line> lines;
  for (const bool registered : {true, false}) {
    for (const Candidate& candidate : candidates) {
      if (candidate.registered == registered && (registered || also_unregistered) &&
          std::ranges::count(failed_, candidate.line.agent) == 0) {
        lines.push_back(candidate.line);
      }
    }
  }
  return lines;
}

std::vector<Line> EmergencyFallback::after_failure(const Candidates& candidates,
                                                   const tr114::UserAgent* agent) {
  failed_.push_back(agent);
  return usable(candidates, true);
}

std::vector<Line> EmergencyFallback::after_silence(const Candidates& candidates,
                                                   const tr114::UserAgent* agent) {
  std::vector<Line> others = usable(candidates, false);
  std::erase_if(others, [&](Line line) { return line.agent == agent; });
  if (others.empty()) return others;
  silent_.push_back(agent);
  std::vector<Line> untried = others;
  std::erase_if(untried, [&](Line line) { return std::ranges::count(silent_, line.agent) > 0; });
  if (!untried.empty()) return untried;
  silent_.clear();
  ++rounds_;
  return others;
}

}  // namespace gm::device
