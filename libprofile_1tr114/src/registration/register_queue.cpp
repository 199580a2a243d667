#include "registration/register_queue.hpp"

#include <algorithm>

namespace gm::tr114 {
namespace {

/// A line that waits in vain for its answer holds up the next for no more than this many gaps.
constexpr int longest_turn = 4;

}  // namespace

void RegisterQueue::enter(LineId line, bool urgent, Task go) {
  queue_.insert(urgent ? queue_.begin() : queue_.end(), {line, std::move(go)});
  advance();
}

void RegisterQueue::leave(LineId line) {
  std::erase_if(queue_, [line](const Waiter& waiter) { return waiter.line == line; });
  if (line == last_ && std::exchange(has_turn_, false))
    free_at_ = std::min(free_at_, loop_.now() + rules_.stagger);
  advance();
}

void RegisterQueue::advance() {
  if (queue_.empty()) return timer_.stop();
  const bool needs_gap = last_ && queue_.front().line != last_;
  timer_.start_at(needs_gap ? std::max(free_at_, loop_.now()) : loop_.now(), [this] {
    const Waiter next = std::move(queue_.front());
    queue_.erase(queue_.begin());
    last_ = next.line;
    has_turn_ = true;
    free_at_ = loop_.now() + longest_turn * rules_.stagger;
    advance();
    next.go();
  });
}

}  // namespace gm::tr114
