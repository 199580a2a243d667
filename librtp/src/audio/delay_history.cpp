#include "audio/delay_history.hpp"

#include <algorithm>

namespace gm::rtp::detail {

void DelayHistory::add(int slack) {
  keep(ring_.size() - 1);
  if (count_ >= recent_count) --recent_[entry(recent_count - 1)];
  ++next_;
  ++count_;
  record(0, slack);
}

void DelayHistory::record(std::size_t age, int slack) {
  slack = std::clamp(slack, -reach, reach);
  entry(age) = static_cast<std::int8_t>(slack);
  ++all_[slack];
  if (age < recent_count) ++recent_[slack];
}

void DelayHistory::keep(std::size_t count) {
  while (count_ > count) {
    --all_[entry(--count_)];
    if (count_ < recent_count) --recent_[entry(count_)];
  }
}

// On a steady line the recent packets are a random draw from all. Of those with at most some slack, the
// number that are recent is then hypergeometric, and seldom four standard deviations from its mean.
void DelayHistory::forget_if_changed() {
  if (count_ <= recent_count) return;
  constexpr std::int64_t deviations = 4;
  constexpr auto drawn = static_cast<std::int64_t>(recent_count);
  const auto total = static_cast<std::int64_t>(count_);
  std::int64_t slow = 0;
  std::int64_t slow_and_recent = 0;
  for (int slack = -reach; slow < total; ++slack) {
    if (all_[slack] == 0) continue;
    slow += all_[slack];
    slow_and_recent += recent_[slack];
    // Both are scaled to stay whole numbers.
    const std::int64_t surplus = slow_and_recent * total - slow * drawn;
    const std::int64_t variance = slow * (total - slow) * drawn * (total - drawn);
    if (surplus * surplus * total > deviations * deviations * variance) return keep(recent_count);
  }
}

void DelayHistory::shift(int frames) {
  all_ = recent_ = {};
  for (std::size_t age = 0; age < count_; ++age) record(age, entry(age) + frames);
}

int DelayHistory::best_change(std::int64_t loss_cost) const {
  // Costs are compared with that of no change, and multiplied by the count to stay whole numbers.
  const std::int64_t step_cost = static_cast<std::int64_t>(count_) * frame_cost;
  int best = 0;
  std::int64_t least = 0;
  std::int64_t cost = 0;
  for (int frames = 1; frames <= reach; ++frames) {
    cost += step_cost - loss_cost * all_[-frames];
    if (cost < least) {
      least = cost;
      best = frames;
    }
  }
  if (best != 0) return best;

  // It never shrinks past the fastest packet, where all would be late.
  cost = 0;
  for (int frames = 1, most = most_slack(); frames <= most; ++frames) {
    // The gain must survive one more late packet, or that packet would undo the step.
    const int late = all_[frames - 1];
    cost += loss_cost * (late != 0 ? late + 1 : 0) - step_cost;
    if (cost < least) {
      least = cost;
      best = -frames;
    }
  }
  return best;
}

int DelayHistory::most_slack() const {
  int slack = reach;
  while (slack > -reach && recent_[slack] == 0) --slack;
  return slack;
}

int DelayHistory::least_slack(std::size_t count) const {
  int least = reach;
  for (std::size_t age = 0; age < std::min(count, count_); ++age) {
    least = std::min<int>(least, ring_[(next_ - 1 - age) % ring_.size()]);
  }
  return least;
}

}  // namespace gm::rtp::detail
