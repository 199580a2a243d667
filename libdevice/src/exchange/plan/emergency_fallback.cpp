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
  if (std::ranges::count(silent_, agent) == 0) silent_.push_back(agent);
  const bool is_registered = std::ranges::any_of(
      candidates, [&](const Candidate& one) { return one.line.agent == agent && one.registered; });
  std::vector<Line> lines = usable(candidates, false);
  if (is_registered)
    std::erase_if(lines, [&](Line line) { return std::ranges::count(silent_, line.agent) > 0; });
  return lines;
}

}  // namespace gm::device
