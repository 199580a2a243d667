#include "audio/delay_history.hpp"

#include <algorithm>

namespace gm::rtp::detail {

void DelayHistory::add(int slack) {
  keep(ring_.size() - 1);
  ++next_;
  ++count_;
  entry(0) = static_cast<std::int8_t>(std::clamp(slack, -reach, reach));
  ++packets_with(entry(0));
}

void DelayHistory::keep(std::size_t count) {
  while (count_ > count) --packets_with(entry(--count_));
}

void DelayHistory::shift(int frames) {
  histogram_ = {};
  for (std::size_t age = 0; age < count_; ++age) {
    entry(age) = static_cast<std::int8_t>(std::clamp(entry(age) + frames, -reach, reach));
    ++packets_with(entry(age));
  }
}

int DelayHistory::best_change(int loss_cost) const {
  // Costs are compared with that of no change, and multiplied by the count to stay whole numbers.
  const auto count = static_cast<int>(count_);
  int best = 0;
  int least = 0;
  for (int frames = 1, cost = 0; frames <= reach; ++frames) {
    cost += count - loss_cost * packets_with(-frames);
    if (cost < least) {
      least = cost;
      best = frames;
    }
  }
  if (best != 0) return best;

  // It never shrinks past the fastest packet, where all would be late.
  for (int frames = 1, cost = 0, most = most_slack(); frames <= most; ++frames) {
    cost += 2 * loss_cost * packets_with(frames - 1) - count;
    if (cost < least) {
      least = cost;
      best = -frames;
    }
  }
  return best;
}

int DelayHistory::most_slack() const {
  int slack = reach;
  while (slack > -reach && packets_with(slack) == 0) --slack;
  return slack;
}

}  // namespace gm::rtp::detail
