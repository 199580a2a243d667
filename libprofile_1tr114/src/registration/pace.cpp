#include "registration/pace.hpp"

#include <algorithm>

#include "registration/backoff.hpp"

namespace gm::tr114 {
namespace {

/// One new connection can bring several changes: an address of each family, and then a route.
constexpr unsigned changes_without_a_gap = 3;

}  // namespace

TimePoint Pace::earliest(Trigger trigger, TimePoint now) const {
  const TimePoint soonest = std::max(now, not_before_.value_or(now));
  const auto after = [&](const std::optional<TimePoint>& last, Duration gap) {
    return last ? std::max(soonest, *last + gap) : soonest;
  };
  switch (trigger) {
    case Trigger::Timer: return soonest;
    case Trigger::Request: return after(last_request_, rules_.min_interval);
    case Trigger::Change: return after(last_change_, gap_after_change());
    case Trigger::SuspectedLoss: return after(last_suspected_loss_, rules_.stable_after);
    case Trigger::Move: return after(last_move_, rules_.min_move_interval);
  }
  return soonest;
}

void Pace::note_round(Trigger trigger, TimePoint now) {
  switch (trigger) {
    case Trigger::Timer: break;
    case Trigger::Request: last_request_ = now; break;
    case Trigger::SuspectedLoss: last_suspected_loss_ = now; break;
    case Trigger::Move: last_move_ = now; break;
    case Trigger::Change: {
      const bool was_stable =
          !last_change_ || now >= *last_change_ + gap_after_change() + rules_.stable_after;
      changes_in_a_row_ = was_stable ? 1 : changes_in_a_row_ + 1;
      last_change_ = now;
    }
  }
}

Duration Pace::gap_after_change() const {
  if (changes_in_a_row_ < changes_without_a_gap) return {};
  return doubled(rules_.min_interval, changes_in_a_row_ - changes_without_a_gap, rules_.stable_after);
}

}  // namespace gm::tr114
